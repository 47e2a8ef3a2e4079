import type { Decision, Engine, Question } from '../../../src/engine/engine';
import type { ObjectRef } from '../../../src/policy/object';
import type { Permission, Rule } from '../../../src/policy/rule';
import { Random } from '../random';
import { DEPTH, ORG, type Forest, type Node } from './forest';

export const TEAM_SIZE = 100;
const TEAMS = 100;
const FOLDERS_PER_SHARE = 5;
const OBJECTS_PER_QUESTION = 20;
const QUESTIONS_PER_DENY = 50;

/** Each kind of question, and the reason that its answer must give. */
export const REASONS = {
  'a direct allow with no parent': 'granted',
  'a direct allow in a tree': 'granted',
  'an inherited allow': 'granted',
  'a question that no rule answers': 'no_rule',
  'a deny above': 'denied',
} as const satisfies Record<string, Decision['reason']>;

export type Kind = keyof typeof REASONS;

export const KINDS = Object.keys(REASONS) as Kind[];

export interface Workload {
  /** Memberships and permissions: all but the parent rules. */
  grants: Rule[];
  questions: Record<Kind, Question[]>;
}

export const teamName = (team: number): string => `team:team-${team % TEAMS}`;
const userName = (team: number, place: number): string => `user-${team % TEAMS}-${place}`;

export function allow(subject: string, { type, id }: ObjectRef, action: string): Permission {
  return { kind: 'permission', subject, org: ORG, type, id, action, effect: 'allow' };
}

export function deny(subject: string, object: ObjectRef): Permission {
  return { ...allow(subject, object, 'read'), effect: 'deny' };
}

export function join(user: string, group: string): Rule {
  return { kind: 'membership', subject: `user:${user}`, group, org: ORG };
}

function above(node: Node, links: number): Node {
  return links > 0 && node.parent ? above(node.parent, links - 1) : node;
}

/**
 * Rules on the trees, and questions about documents drawn from all of them. Each tree has a team
 * for each way of reaching it, so that every answer is known without asking an engine.
 */
export function generateWorkload({ trees }: Forest): Workload {
  const random = new Random(4);
  const grants: Rule[] = [];
  for (let team = 0; team < TEAMS; team++) {
    for (let place = 0; place < TEAM_SIZE; place++) {
      grants.push(join(userName(team, place), teamName(team)));
    }
  }
  // The first of each team is the one whom denies name, and is asked about only for those.
  const memberOf = (team: number): string => userName(team, 1 + random.below(TEAM_SIZE - 1));
  const asked: [Kind, Question][] = [];
  const ask = (kind: Kind, user: string, { type, id }: ObjectRef): void =>
    void asked.push([kind, { user, org: ORG, action: 'read', type, id }]);
  const shareAndAsk = (kind: Kind, user: string, document: ObjectRef): void => {
    grants.push(allow(`user:${user}`, document, 'can_edit'));
    ask(kind, user, document);
  };

  for (const [team, { root, folders, documents }] of trees.entries()) {
    grants.push(allow(teamName(team), root, 'can_edit'));
    // Other people's shares, which a search up the tree has to pass over.
    for (const folder of folders.filter((_, index) => index % FOLDERS_PER_SHARE === 0)) {
      grants.push(allow(`user:${memberOf(team + 1)}`, folder, 'can_view'));
    }
    const count = (folders.length + documents.length) / OBJECTS_PER_QUESTION;
    for (let index = 0; index < count; index++) {
      const loose = { type: 'document', id: `top-${asked.length}` };
      shareAndAsk('a direct allow with no parent', memberOf(random.below(TEAMS)), loose);
      shareAndAsk('a direct allow in a tree', memberOf(team + 2), random.pick(documents));
      ask('an inherited allow', memberOf(team), random.pick(documents));
      const stranger = memberOf(team + 3 + random.below(TEAMS - 3));
      ask('a question that no rule answers', stranger, random.pick(documents));
      if (index % QUESTIONS_PER_DENY > 0) continue;
      const [user, document] = [userName(team, 0), random.pick(documents)];
      grants.push(deny(`user:${user}`, above(document, 1 + random.below(DEPTH - 1))));
      ask('a deny above', user, document);
    }
  }

  // Shuffled, so that one question does not leave the next one's tree in the CPU's cache. As a
  // request's would be, their names are strings of their own and not the policy's.
  const shuffled = structuredClone(random.shuffled(asked));
  const ofKind = (kind: Kind) => shuffled.filter(([of]) => of === kind).map(([, each]) => each);
  const questions = Object.fromEntries(KINDS.map((kind) => [kind, ofKind(kind)]));
  return { grants, questions: questions as Workload['questions'] };
}

/** Throws unless the engine gives every question the answer that its kind must have. */
export function requireAnswers(engine: Engine, { questions }: Workload): void {
  for (const kind of KINDS) {
    const wrong = questions[kind].find((each) => engine.check(each).reason !== REASONS[kind]);
    if (wrong) throw new Error(`The answer to ${JSON.stringify(wrong)} is not that of ${kind}`);
  }
}
