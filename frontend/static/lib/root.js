// Where the service is. Behind a proxy that may be a sub-path, which the page's link to its home gives away.

const home = document.querySelector("link[rel=home]");

/** "" or a path such as "/seismic". */
export const ROOT = home ? new URL(home.href).pathname.replace(/\/$/, "") : "";

/** The address of one of the service's paths, such as "/jobs". Any other address stays as it is. */
export const served = (address) => (String(address).startsWith("/") ? ROOT + address : address);
