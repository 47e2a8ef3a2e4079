import { readFile } from 'node:fs/promises';
import { invalidInput, messageOf, Problem } from '../../core/errors';
import { decodeText } from './decode';
import { errorIn } from './parsed-file';

/** Awaits a file system call, and turns a failure into a `Problem` that names the path. */
export async function atPath<T>(path: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') {
      throw new Problem('not_found', `${path} does not exist`, { cause });
    }
    const kind = code === 'EACCES' || code === 'EPERM' ? 'forbidden' : 'not_found';
    throw new Problem(kind, `${path} cannot be read (${messageOf(cause)})`, { cause });
  }
}

export function readBytes(file: string): Promise<Uint8Array> {
  return atPath(file, readFile(file));
}

/** A file's text as `decodeText` gives it. Throws `invalid_input` for one that is not text. */
export async function readText(file: string): Promise<string> {
  const text = decodeText(await readBytes(file));
  if (typeof text !== 'string') throw invalidInput([errorIn(file, text)]);
  return text;
}
