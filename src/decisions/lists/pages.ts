import { Problem } from '../../core/errors';
import { candidateActions, candidateIds, candidateUsers } from '../../engine/candidates';
import type { Question } from '../../engine/engine';
import { confine } from '../../operation/confine';
import { type Context, guard } from '../../operation/context';
import type { LongList } from '../../operation/long-lists';
import type { Page, Paging } from '../../operation/page';
import { authorizeQuestion, requireServiceFields, visibilityOf } from '../decide';

type Names = Promise<Page<string>>;

function pageOfList(
  { engine, services, operation }: Context,
  list: LongList,
  paging: Paging,
): Names {
  if (!engine.isStandard)
    throw new Problem('not_supported', 'Lists need the matcher and effect of the standard model.');
  return services.longLists.page({ ...list, about: [operation, list.about] }, paging);
}

/**
 * Authorizes a question about all objects of a type. A user's own key ignores public grants, so
 * that it cannot discover public links.
 */
export function authorizeTypeQuestion<Q extends Omit<Question, 'id' | 'owner'>>(
  context: Context,
  asked: Q,
): Q {
  return { ...authorizeQuestion(context, asked), ignorePublicGrants: context.caller.personal };
}

/** The ids that rules name, on which the user may do the action, and that the caller may see. */
export function objectsAllowed(context: Context, about: Omit<Question, 'id' | 'owner'>): LongList {
  const { engine } = context;
  const visibility = visibilityOf(context, about.org);
  return {
    about,
    candidates: () => candidateIds(engine, about),
    belongs: (id) =>
      engine.check({ ...about, id }).allowed &&
      (visibility?.seesObject({ type: about.type, id }) ?? true),
  };
}

export function pageOfObjects(
  context: Context,
  asked: Omit<Question, 'id' | 'owner'>,
  paging: Paging,
): Names {
  return pageOfList(
    context,
    objectsAllowed(context, authorizeTypeQuestion(context, asked)),
    paging,
  );
}

export function pageOfUsers(
  context: Context,
  about: Omit<Question, 'user'> & { id: string },
  paging: Paging,
): Names {
  const { engine, caller } = context;
  const { org, type, id } = about;
  guard(context, () => {
    confine(context, org, caller.personal === true);
    // Leave out `owner`: it comes from the request, so the user could claim to own anything.
    const may = (action: string) =>
      engine.check({ user: caller.user, org, type, id, action }).allowed;
    if (caller.personal && !['read', 'share'].every(may))
      throw new Problem('forbidden', "Listing an object's users needs share on it.");
  });
  requireServiceFields(context, about);
  const isKnown = visibilityOf(context, org)?.peopleAround({ type, id });
  const belongs = (user: string) =>
    engine.check({ ...about, user }).allowed && (isKnown?.(user) ?? true);
  return pageOfList(
    context,
    { about, candidates: () => candidateUsers(engine, about), belongs },
    paging,
  );
}

export function pageOfActions(
  context: Context,
  asked: Omit<Question, 'action'>,
  paging: Paging,
): Names {
  const { engine } = context;
  const about = authorizeQuestion(context, asked);
  const belongs = (action: string) => engine.check({ ...about, action }).allowed;
  return pageOfList(
    context,
    { about, candidates: () => candidateActions(engine, about), belongs },
    paging,
  );
}
