import { fillDemo } from '../../src/app/fill-demo';
import { browserPages } from '../support/browser';
import { ADMIN_KEY } from '../support/calls';
import { temporaryFolders } from '../support/folders';
import { servers } from '../support/server';

/** Call in a describe block. Gives a way to open a view of the demo's console, signed in. */
export function signedInPages() {
  const newFolder = temporaryFolders();
  const start = servers(() => ({ dataDir: newFolder() }));
  const openPage = browserPages();

  return async function signIn(place: string, prepare = async (server) => void server) {
    const server = await start();
    await fillDemo(server.runtime);
    const key = (await prepare(server))?.key ?? ADMIN_KEY;
    const page = await openPage(`${server.url}/console/#/${place}`);
    await page.getByLabel('API key').fill(key);
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: 'Sign out' }).waitFor();
    const click = (name: string) => page.getByRole('button', { name, exact: true }).click();
    const sees = (text: string | RegExp) => page.getByText(text).first().waitFor();
    return { server, page, click, sees, dialog: page.getByRole('dialog') };
  };
}
