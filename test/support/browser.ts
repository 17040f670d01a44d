import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium, type Page } from "playwright-core";

/** The browser that FEDSPCA_CHROMIUM names, or else one on the PATH. Without one, browser tests are skipped. */
export const chromiumPath =
  process.env.FEDSPCA_CHROMIUM ??
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
    .find(existsSync);

export function launchBrowser() {
  const offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  return chromium.launch({ executablePath: chromiumPath, args: ["--disable-gpu", "--no-first-run", ...offline] });
}

/** Collects what no page of ours should cause: dialogs, uncaught errors, and whatever its policy had to block. */
export function watchForTrouble(page: Page): string[] {
  const trouble: string[] = [];
  page.on("dialog", (dialog) => {
    trouble.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error" && !message.text().startsWith("Failed to load")) trouble.push(message.text());
  });
  return trouble;
}

/** Chart labels that are cut off or that overlap, and a page that is wider than its window, as laid out. */
export function layoutFaults(page: Page): Promise<string[]> {
  return page.evaluate(() => {
    const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
    for (const svg of document.querySelectorAll("svg")) {
      const frame = svg.getBoundingClientRect();
      const labels = [...svg.querySelectorAll("text")].map((text) => ({
        name: text.textContent,
        box: text.getBoundingClientRect(),
      }));
      // A label's box includes the space between lines, which may be shared or lost.
      const slack = 3;
      for (const [index, { name, box }] of labels.entries()) {
        const beyond = [frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom];
        if (Math.max(...beyond) > slack) faults.push(`"${name}" is cut off`);
        for (const other of labels.slice(0, index)) {
          const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
          const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
          if (Math.min(across, down) > slack) faults.push(`"${name}" overlaps "${other.name}"`);
        }
      }
    }
    return faults;
  });
}
