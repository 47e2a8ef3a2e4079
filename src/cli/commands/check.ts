import { Command, InvalidArgumentError } from 'commander';
import { csvLine } from '../../policy/files/write-csv';
import type { ObjectRef } from '../../policy/object';
import { insideInWords } from '../../tools/inside-in-words';
import { connect, withServer } from '../connect';
import { printResult, withJson } from '../output';
import { EXIT, type Terminal } from '../terminal';

const VISITOR = '-';
const VERDICTS = {
  granted: 'allowed',
  denied: 'denied by a rule',
  no_rule: 'denied: no rule allows it',
};

/** An id may hold colons, so only the first one splits. */
const FIRST_COLON = /:(.*)/s;

function parentOf(text: string): ObjectRef {
  const [type, id] = text.split(FIRST_COLON);
  if (!type || !id) throw new InvalidArgumentError('It must be TYPE:ID, such as folder:finance.');
  return { type, id };
}

export function checkCommand(terminal: Terminal): Command {
  const command = new Command('check')
    .description('Asks a server for one decision. Exits 0 when allowed, and 1 when not.')
    .argument('<user>', `a user's id, or ${VISITOR} for someone who is not signed in`)
    .argument('<action>')
    .argument('<object>', 'TYPE:ID, or TYPE for the type as a whole')
    .requiredOption('--org <org>', "The object's org.")
    .option('--owner <user>', "The object's owner, for @own rules.")
    .option(
      '--parent <object>',
      'TYPE:ID of what it is inside, beside its stored parents.',
      parentOf,
    )
    .option('--explain', 'Show the rules that match, the deciding one first.');
  return withJson(withServer(command)).action(
    async (who: string, action: string, object: string) => {
      const { org, owner, parent, explain } = command.opts<{
        org: string;
        owner?: string;
        parent?: ObjectRef;
        explain?: true;
      }>();
      const [type = '', id] = object.split(FIRST_COLON);
      const user = who === VISITOR ? undefined : who;
      const client = await connect(terminal, command);
      const decision = await client.check({ user, org, action, type, id, owner, parent, explain });
      const matches = (decision.rules ?? []).flatMap(({ rule, via, ancestors }) => [
        `  ${csvLine(rule)}`,
        `    through ${via.join(' > ')}`,
        ...(ancestors ? [`    ${insideInWords(ancestors)}`] : []),
      ]);
      printResult(terminal, command, decision, [VERDICTS[decision.reason], ...matches]);
      if (!decision.allowed) terminal.exitCode = EXIT.finding;
    },
  );
}
