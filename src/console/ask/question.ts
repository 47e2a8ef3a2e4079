import type { Client } from '../../client';

export type Question = Record<'org' | 'action' | 'type', string> &
  Record<'user' | 'id' | 'owner', string | undefined>;

export interface Asked {
  client: Client;
  question: Question;
  /** Increases when the rules change, to trigger a refetch. */
  changeCount: number;
}

export function personIn({ user }: Question): string {
  return user ?? 'A visitor';
}

export function objectIn({ type, id }: Question): string {
  return id === undefined ? `any ${type}` : `the ${type} ${id}`;
}
