import { constants } from 'node:buffer';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import { createGunzip } from 'node:zlib';
import { Problem } from '../../core/errors';
import type { Batch } from '../database';
import { systemReason } from '../system-reason';
import {
  BACKUP_VERSION,
  batchOf,
  Header,
  tally,
  Trailer,
  Versioned,
  type Summary,
} from './contents';

const NEWLINE = 0x0a;
const CHUNK_BYTES = 256 * 1024;
const CUT_SHORT = 'is cut short';
const NOT_A_BACKUP = 'is not a hasaccess backup';

function refusal(file: string, error: string, cause?: unknown): Problem {
  return new Problem('invalid_input', `${file} ${error}.`, { cause });
}

/**
 * Splits into lines, keeping each newline. `readline` would also split at U+2028, which JSON does
 * not escape.
 */
async function* split(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  let size = 0;
  for await (let chunk of chunks) {
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
      yield Buffer.concat([...pieces, chunk.subarray(0, end + 1)]);
      chunk = chunk.subarray(end + 1);
      pieces = [];
      size = 0;
    }
    pieces.push(chunk);
    size += chunk.length;
    if (size > constants.MAX_STRING_LENGTH) throw new Error('a line is too long');
  }
  if (size > 0) yield Buffer.concat(pieces);
}

async function* linesIn(file: string): AsyncGenerator<Buffer> {
  const unzipped = createGunzip({ chunkSize: CHUNK_BYTES });
  try {
    const found = await stat(file);
    if (!found.isFile()) throw refusal(file, 'is not a regular file');
    if (found.size === 0) throw refusal(file, 'is empty');
    // `pipeline` passes an error in either stream on to whoever reads the last one.
    yield* split(pipeline(createReadStream(file), unzipped, () => undefined));
  } catch (error) {
    if (error instanceof Problem) throw error;
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (syscall) throw refusal(file, `cannot be read: ${systemReason(error)}`, error);
    if (code === 'Z_BUF_ERROR') throw refusal(file, CUT_SHORT, error);
    const isGzip = message !== 'incorrect header check';
    throw refusal(file, isGzip ? `is damaged (${message})` : NOT_A_BACKUP, error);
  }
}

function jsonOf(line: Buffer): unknown {
  try {
    return JSON.parse(line.toString());
  } catch {
    return undefined;
  }
}

function headerOf(file: string, value: unknown): Header {
  const version = Versioned.safeParse(value).data?.hasaccess_backup;
  if (version === undefined) throw refusal(file, NOT_A_BACKUP);
  if (version > BACKUP_VERSION) {
    const error = `is a backup of version ${version}, newer than this program's version ${BACKUP_VERSION}; upgrade hasaccess`;
    throw refusal(file, error);
  }
  const header = Header.safeParse(value).data;
  if (header === undefined) throw refusal(file, 'is damaged (its header cannot be read)');
  return header;
}

/** Passes each batch to `take`. The file is known to be intact only once this resolves. */
export async function readBackup(
  file: string,
  take: (batch: Batch) => Promise<void> | void,
): Promise<Summary> {
  const damaged = (how: string, cause?: unknown) => refusal(file, `is damaged (${how})`, cause);
  const checksum = createHash('sha256');
  const counts = { rules: 0, documents: 0, changes: 0 };
  let header: Header | undefined;
  let trailer: ReturnType<typeof Trailer.parse> | undefined;
  let number = 0;
  const lastRevision = (): number => (header?.pruned_through ?? 0) + counts.changes;

  function checked(value: unknown): Batch {
    let batch: Batch;
    try {
      batch = batchOf(value);
    } catch (error) {
      throw damaged(`line ${number} cannot be read`, error);
    }
    const changes = 'changes' in batch ? batch.changes : [];
    const next = lastRevision() + 1;
    if (changes.some(({ revision }, index) => revision !== next + index)) {
      throw damaged(`its history has a gap at line ${number}`);
    }
    tally(counts, batch);
    return batch;
  }

  for await (const line of linesIn(file)) {
    number++;
    if (trailer) throw damaged('it goes on after its trailer');
    const value = jsonOf(line);
    if (header === undefined) {
      header = headerOf(file, value);
    } else {
      trailer = Trailer.safeParse(value).data;
      if (trailer) continue;
      await take(checked(value));
    }
    checksum.update(line);
  }

  if (header === undefined) throw refusal(file, NOT_A_BACKUP);
  if (trailer === undefined) throw refusal(file, CUT_SHORT);
  if (trailer.sha256 !== checksum.digest('hex')) throw damaged('its checksum does not match');
  if (!isDeepStrictEqual(trailer.counts, counts) || lastRevision() !== header.revision) {
    throw damaged('it does not hold what it counts');
  }
  const { revision, made_at, pruned_through } = header;
  if (pruned_through && counts.changes === 0) throw damaged('it lacks its newest change');
  return { revision, made_at, ...(pruned_through && { pruned_through }), ...counts };
}
