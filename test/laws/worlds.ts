// Guards and plans reason about a condition by its text. The tests really evaluate it, in every world
// of a set that is small, but in which each of these conditions can come to all that it can.
import fc from 'fast-check';
import type { Engine, Question } from '../../src/engine/engine';
import { TIMES } from '../support/random-policy';
import { isContainer } from './oracle';

const LATER = `timestamp('${new Date(TIMES[1]).toISOString()}')`;

/** These read nothing of `user`. */
export const IMPERSONAL = [
  "resource.status == 'draft'",
  "has(resource.status) && resource.status == 'final'",
  "resource.id == '1'",
  "resource.type != 'folder'",
  'context.office',
  'has(context.office) && !context.office',
  `now >= ${LATER}`,
  `now < ${LATER}`,
];
export const PERSONAL = [
  'user.level > 2',
  'has(user.level) && user.level < 2',
  "user.id == 'b'",
  "user.id != 'b'",
  "'level' in user",
];
export const ON_GROUPS = [
  "'team:t' in user.groups",
  "!('team:t' in user.groups)",
  "'role:r' in user.groups && context.office",
  "!('role:r' in user['groups'] || has(resource.status))",
  "('team:t' in user.groups) == context.office",
  "'team:t' in user.groups ? resource.status == 'draft' : true",
  'resource.team in user.groups',
  "!('team:' + 't' in user.groups)",
  "user.groups.exists(g, g == 'role:r')",
  "user.groups.all(g, g != 'team:t')",
  "user.groups.filter(g, g.startsWith('team:')) == []",
  'size(user.groups) == 2',
];
export const CONDITIONS = [...IMPERSONAL, ...PERSONAL, ...ON_GROUPS];

/** Two texts, which then recur, and which of them each rule in turn is to have, if any. */
export const someConditions = fc
  .tuple(
    fc.constantFrom(...CONDITIONS),
    fc.constantFrom(...ON_GROUPS),
    fc.array(fc.nat(3), { minLength: 11, maxLength: 11 }),
  )
  .map(([first, second, picks]): (string | undefined)[] =>
    picks.map((pick) => [first, second][pick]),
  );

export function withConditions(rules, conditions: (string | undefined)[]) {
  return rules.map((rule, at) => {
    const when = conditions[at % conditions.length];
    return when && rule.kind === 'permission' && !isContainer(rule.subject)
      ? { ...rule, when }
      : rule;
  });
}

const VALUES = {
  user: [undefined, { level: 1 }, { level: 3 }],
  resource: [undefined, { status: 'draft', team: 'team:t' }, { status: 'final', team: 'role:r' }],
  context: [undefined, { office: true }, { office: false }],
};

export type Attributes = NonNullable<Question['attributes']>;

/** The attributes that a check may give. What no condition of the engines mentions is left out. */
export function attributesFor(...engines: Engine[]) {
  const rules = engines.flatMap((engine) => [...engine.rules.find({ kind: 'permission' })]);
  const text = rules.map(({ when }) => when).join();
  const values = (name: keyof typeof VALUES, mention: RegExp) =>
    mention.test(text) ? VALUES[name] : [undefined];
  const ofUsers = values('user', /level/);
  const ofRequests: Attributes[] = values('resource', /status|\.team/).flatMap((resource) =>
    values('context', /office/).map((context) => ({ resource, context })),
  );
  const all = ofRequests.flatMap((request) => ofUsers.map((user) => ({ ...request, user })));
  return { ofUsers, all };
}

const atBest: Question['assume'] = ({ effect }) => effect === 'allow';
export const atWorst: Question['assume'] = ({ effect }) => effect === 'deny';

/** The attributes with which only the second engine allows a question. */
export function gainsIn(
  worlds: readonly Attributes[],
  [before, after]: readonly Engine[],
  question: Question,
  at: number,
): Attributes[] {
  // Most questions come to the same whatever the conditions do, and need no evaluating.
  if (!after.check({ ...question, assume: atBest }, at).allowed) return [];
  if (before.check({ ...question, assume: atWorst }, at).allowed) return [];
  return worlds.filter((attributes) => {
    const asked = { ...question, attributes };
    return after.check(asked, at).allowed && !before.check(asked, at).allowed;
  });
}
