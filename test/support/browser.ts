import { chromium, type Browser, type Page } from 'playwright-core';
import { describeWith, findProgram } from './system-tool';
import { within } from './until';

const executablePath =
  process.env.CHROMIUM ?? findProgram(['chromium', 'chromium-browser', 'google-chrome']);

export const describeWithChromium = describeWith('Chromium', executablePath);

/** Call in a describe block. Gives a way to open pages. A test fails if its page throws, breaks its policy or calls another host. */
export function browserPages() {
  let browser: Browser;
  const opened: Page[] = [];
  const faults: string[] = [];
  beforeAll(async () => {
    const args = ['--disable-gpu', '--disable-quic'];
    browser = await within('Chromium to start', chromium.launch({ executablePath, args }));
  });
  afterEach(async () => {
    for (const page of opened.splice(0)) await within('a page to close', page.context().close());
    expect(faults.splice(0)).toEqual([]);
  });
  afterAll(() => browser && within('Chromium to close', browser.close()));

  return async (url: string) => {
    const context = browser.newContext({ viewport: { width: 1280, height: 800 } });
    const page = await within(
      'a page to open',
      context.then((made) => made.newPage()),
    );
    opened.push(page);
    // Playwright's own errors name the action or the element that was awaited.
    page.setDefaultTimeout(15_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(`A script opened a dialog: ${dialog.message()}`));
    page.on(
      'console',
      (message) =>
        /Content Security Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    );
    page.on(
      'request',
      (request) => new URL(request.url()).host !== new URL(url).host && faults.push(request.url()),
    );
    await page.goto(url);
    return page;
  };
}
