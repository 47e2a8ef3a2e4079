import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import type { Engine } from '../../../src/engine/engine';
import { ANY, type Permission } from '../../../src/policy/rule';
import { groupBy, subjectsOf, type Peer } from './peer';

interface Uid {
  type: string;
  id: string;
}

type Answer<Success> = ({ type: 'success' } & Success) | { type: 'failure'; errors: unknown };

interface Cedar {
  preparsePolicySet(id: string, policies: { staticPolicies: string }): Answer<object>;
  statefulIsAuthorized(call: object): Answer<{ response: { decision: 'allow' | 'deny' } }>;
}

const subjectUid = (id: string): Uid => ({ type: 'Subject', id });

/** One policy for shares, one for denies, and one for each right of a role that is asked about. */
function policiesOf(stored: Engine, asked: ReadonlySet<string>): string[] {
  const ofRoles = stored.rules.find({ kind: 'permission', org: ANY, id: ANY });
  return [
    'permit (principal, action, resource) when { principal in resource.allow };',
    'forbid (principal, action, resource) when { principal in resource.deny };',
    ...groupBy(ofRoles, ({ subject, action }) => `${subject} ${action}`).flatMap((alike) => {
      const [{ subject, action }] = alike;
      const actions = stored.actionsOf(action).filter((each) => asked.has(each));
      const list = actions.map((each) => `Action::"${each}"`).join(', ');
      const types = alike.map(({ type }) => `resource is ${type}`).join(' || ');
      const scope = `principal in Subject::"${subject}", action in [${list}], resource`;
      return actions.length > 0 ? [`permit (${scope}) when { ${types} };`] : [];
    }),
  ];
}

function successOf<Success>(answer: Answer<Success>): Success {
  if (answer.type === 'failure') throw new Error(`Cedar failed: ${JSON.stringify(answer.errors)}`);
  return answer;
}

/** Parses policies once. Gives what turns a request into a call that says whether it is allowed. */
export function cedarWith(staticPolicies: string): (request: object) => () => boolean {
  // Node 20 can crash as it deoptimizes code with an inlined call to WebAssembly.
  setFlagsFromString('--no-turbo-inline-js-wasm-calls');
  const library = createRequire(__filename)('@cedar-policy/cedar-wasm/nodejs') as Cedar;
  const preparsedPolicySetId = randomUUID();
  successOf(library.preparsePolicySet(preparsedPolicySetId, { staticPolicies }));
  return (request) => {
    const call = { ...request, context: {}, preparsedPolicySetId };
    return () => successOf(library.statefulIsAuthorized(call)).response.decision === 'allow';
  };
}

/**
 * Cedar holds a handful of policies, parsed once. It is handed two entities: the user, with their teams
 * and role as parents, and the object, with who is allowed and who is denied this action.
 */
export function cedar(stored: Engine, actions: ReadonlySet<string>): Peer {
  const callOf = cedarWith(policiesOf(stored, actions).join('\n'));

  return (question) => {
    const { org, type, id, action } = question;
    const [user, ...groups] = subjectsOf(stored, question);
    const onObject = [...stored.rules.find({ kind: 'permission', org, type, id })];
    const holders = (effect: Permission['effect']): object[] =>
      onObject
        .filter((rule) => rule.effect === effect && stored.actionsOf(rule.action).includes(action))
        .map(({ subject }) => ({ __entity: subjectUid(subject) }));
    const [principal, resource] = [subjectUid(user), { type, id }];
    return callOf({
      principal,
      action: { type: 'Action', id: action },
      resource,
      entities: [
        { uid: principal, attrs: {}, parents: groups.map(subjectUid) },
        { uid: resource, attrs: { allow: holders('allow'), deny: holders('deny') }, parents: [] },
      ],
    });
  };
}
