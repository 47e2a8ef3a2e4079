import { Problem } from '../core/errors';
import { isObject } from '../core/json-object';
import { quoted } from '../core/text';
import { readText } from '../policy/files/read-text';
import type { DataSourceUrls } from './data-sources';

function wrong(why: string): Problem {
  return new Problem('invalid_input', `--data-sources ${why}.`);
}

function entriesOf(value: unknown): [string, unknown][] {
  if (isObject(value)) return Object.entries(value);
  throw wrong('must map each org to its sources, and each source to a URL');
}

/**
 * Reads `{org: {name: url}}` from inline JSON or a file. Errors never quote a URL, which may hold a
 * password.
 */
export async function readDataSources(setting: string | undefined): Promise<DataSourceUrls> {
  if (setting === undefined) return new Map();
  if (setting.includes('://') && !setting.trimStart().startsWith('{'))
    throw wrong('takes a file or JSON, not a URL');
  const text = setting.trimStart().startsWith('{') ? setting : await readText(setting);

  const { parseDocument } = await import('yaml');
  const document = parseDocument(text, { schema: 'failsafe' });
  const [error] = document.errors;
  if (error)
    throw wrong(`is not valid YAML or JSON at line ${error.linePos?.[0].line} (${error.code})`);

  const urlsOf = (org: string, sources: unknown) =>
    entriesOf(sources).map(([name, url]) => {
      const isUrl = typeof url === 'string' && /^postgres(ql)?:\/\//.test(url) && URL.canParse(url);
      if (!isUrl) throw wrong(`needs a postgres:// URL for ${quoted(name)} of org ${quoted(org)}`);
      return [name, url] as const;
    });
  return new Map(
    entriesOf(document.toJS()).map(([org, sources]) => [org, new Map(urlsOf(org, sources))]),
  );
}
