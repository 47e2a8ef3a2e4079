import type { Client, Input, Output } from '../../client';

/** A question as it is typed, and as the page's address holds it. */
export type Question = Record<'org' | 'action' | 'type', string> &
  Record<'user' | 'id' | 'owner' | 'attributes' | 'teams' | 'roles', string | undefined>;

export interface Asked {
  client: Client;
  question: Question;
  /** Increases when the rules change, to trigger a refetch. */
  changeCount: number;
}

export type Match = NonNullable<Output<'check'>['rules']>[number];

type Given = { [Key in 'attributes' | 'teams' | 'roles']: Input<'check'>[Key] };

function namesIn(text: string | undefined): string[] | undefined {
  return text?.split(',').flatMap((name) => name.trim() || []);
}

/** Throws unless the text is a JSON object. The server checks what is in it. */
export function attributesIn(text: string | undefined): Given['attributes'] {
  if (!text) return undefined;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new Error(`The attributes are not valid JSON: ${(cause as Error).message}`, { cause });
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
  throw new Error('The attributes must be a JSON object, with user, resource or context.');
}

/** A question's attributes, teams and roles, as the API takes them. */
export function givenIn({ attributes, teams, roles }: Question): Given {
  return { attributes: attributesIn(attributes), teams: namesIn(teams), roles: namesIn(roles) };
}

/** False for a rule that matches, but that its condition keeps out of the decision. */
export function counts({ condition }: Match): boolean {
  return condition?.counts !== false;
}

export function personIn({ user }: Question): string {
  return user ?? 'A visitor';
}

export function objectIn({ type, id }: Question): string {
  return id === undefined ? `any ${type}` : `the ${type} ${id}`;
}
