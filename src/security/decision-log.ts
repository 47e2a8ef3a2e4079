import { once } from 'node:events';
import { createWriteStream, type WriteStream } from 'node:fs';
import type { Caller } from '../auth/caller';
import { timestamp } from '../core/clock';
import { messageOf, Problem } from '../core/errors';
import type { Logger } from '../core/logger';
import type { Decision, Question } from '../engine/engine';

const MOST_WAITING_BYTES = 16 * 1024 * 1024;

/**
 * Appends each decision to a file as a line of JSON. If the disk is slow, lines are dropped rather
 * than decisions delayed.
 */
export class DecisionLog {
  private constructor(private readonly file: WriteStream) {}

  static async open(path: string, logger: Logger): Promise<DecisionLog> {
    const file = createWriteStream(path, { flags: 'a', mode: 0o600 });
    await once(file, 'open').catch((error: unknown) => {
      throw new Problem('invalid_input', `Cannot open the decision log: ${messageOf(error)}.`);
    });
    file.on('error', (error) => logger.error({ err: error }, 'the decision log has stopped'));
    return new DecisionLog(file);
  }

  /** Returns false if the line was dropped. */
  write(
    { key }: Caller,
    question: Question,
    { allowed, reason, missing }: Decision,
    at: number,
    revision: number,
  ): boolean {
    if (!this.file.writable || this.file.writableLength > MOST_WAITING_BYTES) return false;
    // Attributes are left out: they are the application's data, and may be personal.
    const { user, org, action, type, id, owner, parent, teams, roles } = question;
    const line = {
      at: timestamp(at),
      revision: String(revision),
      key,
      user,
      org,
      action,
      type,
      id,
      owner,
      parent,
      teams,
      roles,
      allowed,
      reason,
      missing,
    };
    this.file.write(`${JSON.stringify(line)}\n`);
    return true;
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.file.end(() => resolve()));
  }
}
