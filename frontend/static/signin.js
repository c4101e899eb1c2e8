// Sign-in. This file is put inside its page, because nothing else is served without a token.

const [token, problem] = ["token", "problem"].map((id) => document.getElementById(id));
const home = new URL(document.querySelector("link[rel=home]").href).pathname;

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ token: token.value.trim() }),
  };
  try {
    const response = await fetch(`${home}api/v1/session`, request);
    if (!response.ok) problem.textContent = (await response.json()).detail;
    else if (location.pathname === `${home}signin`) location.replace(home);
    else location.reload();
  } catch {
    problem.textContent = "The service does not answer. Check that it is running, then try again.";
  }
});
