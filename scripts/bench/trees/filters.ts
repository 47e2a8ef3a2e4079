import type * as Filters from '../../../src/engine/filter';
import type { Rule } from '../../../src/policy/rule';
import { built, builtPolicy } from '../built';
import { figure, measure, type Contender } from '../measure';
import { ratio, times, type Measured } from '../suite';
import { DEPTH, linksOf, ORG, TreeMaker, type Node } from './forest';
import { allow, deny } from './workload';

const MORE = 100;

function isInside({ parent }: Node, folder: Node): boolean {
  return parent !== undefined && (parent === folder || isInside(parent, folder));
}

/** Filters on one tree, whose folders are the same however many documents they hold. */
async function filtersOn(
  lowestFolders: number,
  documentsEach: number,
): Promise<Record<'byParent' | 'byId' | 'withDeny', Contender>> {
  const maker = new TreeMaker();
  const root = maker.node('folder');
  const { all: folders, lowest } = maker.folders(root, DEPTH - 1, lowestFolders);
  const documents = maker.documents(lowest, lowest.length * documentsEach);
  const closed = folders.find(({ parent }) => parent !== root) ?? root;
  const rules: Rule[] = [
    ...linksOf([{ root, folders, documents }]),
    allow('user:reader', root, 'can_view'),
    allow('user:limited', root, 'can_view'),
    deny('user:limited', closed),
  ];
  const { engine } = await builtPolicy(rules);
  const { filterInSlices } = built<typeof Filters>('engine/filter.js');

  const filtering = (how: string, user: string, parentType?: string) => {
    const question = { user, org: ORG, action: 'read', type: 'document', parentType };
    const name = `a filter ${how}, ${figure(folders.length + 1)} folders, ${figure(documents.length)} documents`;
    return { name, user, build: () => filterInSlices(engine, question) };
  };
  const checked = async ({ name, user, build }: ReturnType<typeof filtering>) => {
    const filter = await build();
    const selects = ({ ids, parentIds }: Filters.Selection, { id, parent }: Node): boolean =>
      ids.has(id) || parentIds.has(parent?.id ?? '');
    const wrong = documents.find((each) => {
      const passes = selects(filter.allow, each) && !selects(filter.deny, each);
      return passes === (user === 'limited' && isInside(each, closed));
    });
    if (wrong) throw new Error(`The document ${wrong.id} is misjudged by ${name}`);
    return { name, round: () => build().then(() => 1) };
  };
  return {
    byParent: await checked(filtering('with parent_type', 'reader', 'folder')),
    byId: await checked(filtering('without it', 'reader')),
    withDeny: await checked(filtering('with it and a deny', 'limited', 'folder')),
  };
}

/** Timed in process, since the fixed cost of a request would bring every ratio nearer to 1. */
export async function measureFilters(objects: number): Promise<Measured> {
  const lowestFolders = objects / 500;
  const [few, many] = [await filtersOn(lowestFolders, 5), await filtersOn(lowestFolders, 5 * MORE)];
  const byParent = await measure([many.byParent, few.byParent], 51);
  const withDeny = await measure([many.withDeny, few.withDeny]);
  const byId = await measure([many.byId, few.byId], 3);
  const more = `at ${MORE} times the documents`;
  return {
    timings: [...byParent, ...withDeny, ...byId],
    figures: [
      times(`a filter with parent_type and a deny on a folder, ${more}`, withDeny),
      times(`a filter without parent_type, ${more}`, byId),
    ],
    targets: [ratio(`a filter with parent_type, ${more}`, byParent, 'at most', 2)],
  };
}
