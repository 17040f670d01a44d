/**
 * Served as `dashboard.js`. It swaps in the fragment at `status`, and leaves the page alone while nothing has changed
 * or while text is selected. Styles and markup come from the coordinator; the script writes only its own messages.
 */
export const dashboardScript = `"use strict";
const live = document.getElementById("live");
const problem = document.getElementById("problem");
let shown;

function say(message) {
  problem.textContent = message;
  problem.hidden = !message;
  live.style.opacity = message ? 0.5 : 1;
}

async function refresh() {
  try {
    const response = await fetch("status", { cache: "no-store", signal: AbortSignal.timeout(10000) });
    if (response.status === 401) {
      say("You are signed out, so this page is out of date. Get a new link: fedspca dashboard --invite FILE");
    } else if (!response.ok) {
      say("The coordinator answered with error " + response.status + ", so this page is out of date. Trying again.");
    } else {
      const fragment = await response.text();
      if (fragment !== shown && getSelection().isCollapsed) {
        const { scrollX, scrollY } = window;
        live.innerHTML = shown = fragment;
        scrollTo(scrollX, scrollY);
      }
      say("");
    }
  } catch {
    say("The coordinator cannot be reached, so this page is out of date. Trying again.");
  }
  setTimeout(refresh, 1500);
}

setTimeout(refresh, 1500);
`;
