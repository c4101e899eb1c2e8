// Sign-in. This file is put inside its page, because nothing else is served without a token.

const [token, problem] = ["token", "problem"].map((id) => document.getElementById(id));

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ token: token.value.trim() }),
  };
  try {
    const response = await fetch("/api/v1/session", request);
    if (!response.ok) problem.textContent = (await response.json()).detail;
    else if (location.pathname === "/signin") location.replace("/");
    else location.reload();
  } catch {
    problem.textContent = "The service does not answer. Check that it is running, then try again.";
  }
});
