import { z } from 'zod';
import { LIMITS } from '../../core/limits';
import { listOf } from '../../core/list-of';
import { Visibility } from '../../engine/visibility';
import { command, type Operation } from '../../operation/operation';
import { IF_MATCH_HEADER } from '../../operation/preconditions';
import { CONTAINS } from '../../policy/containers';
import { validatedString } from '../../policy/names';
import { ANY } from '../../policy/rule';
import { STANDING } from '../../policy/subject';
import { subjectError } from '../../policy/validate-rule';
import { assetEdit } from '../fields';
import type { AssetKind } from '../kinds/kind';
import { openAsset } from '../open-asset';
import { userOf } from '../rights';
import { keepLastOwner } from './keep-last-owner';
import { recipientFields, subjectsOf } from './recipients';
import { sharesOn } from './shares';
import { withdrawShares } from './withdraw-shares';

/** How the sharing list names the containers that the caller may not see. */
const HIDDEN = Object.keys(CONTAINS).map((type) => `${type}:${ANY}`);

const Subject = validatedString((subject) =>
  HIDDEN.includes(subject) ? undefined : subjectError(subject),
);
const input = z.strictObject({
  ...assetEdit,
  ...recipientFields,
  subjects: listOf(Subject, LIMITS.peoplePerShare).optional(),
});

function linkError(subject: string): string | undefined {
  const isLink = subject === STANDING.anyone || subject === STANDING.link;
  return isLink ? 'stands for the public link, which has a route of its own' : undefined;
}

export function deleteSharing<Plural extends string>(
  kind: AssetKind<Plural>,
): Operation<`${Plural}.sharing.delete`, typeof input, z.ZodVoid> {
  return command({
    name: `${kind.plural}.sharing.delete`,
    route: `DELETE /v1/orgs/:org/${kind.plural}/:id/sharing`,
    summary: `Ends the shares of each one named on a ${kind.type}. Needs \`share\`.`,
    access: { user: true },
    headers: IF_MATCH_HEADER,
    deleteHasBody: true,
    input,
    output: z.void(),
    async run(context, { org, id, if_match, ...recipients }) {
      const asset = await openAsset(context, { org, type: kind.type, id }, 'share', if_match);
      const subjects = subjectsOf(context, org, recipients, linkError);
      const visibility = new Visibility(context.engine, userOf(context), org);
      for (const { subject } of sharesOn(context.engine, asset)) {
        if (subjects.has(visibility.shown(subject))) subjects.add(subject);
      }
      // A share from a named source cannot be revoked here. It may stay if the subject also has a
      // revocable one. Otherwise the call fails, since a 204 would suggest that something was
      // revoked.
      const revocable = new Set(
        sharesOn(context.engine, asset)
          .filter(
            (share) => context.engine.isInForce(share) && !context.change.rules.isManaged(share),
          )
          .map(({ subject }) => subject),
      );
      withdrawShares(context, asset, subjects, ({ subject }) => revocable.has(subject));
      await keepLastOwner(context, asset);
      await context.change.commit();
    },
  });
}
