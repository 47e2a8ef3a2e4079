import type { ObjectRef } from '../../../src/policy/object';
import { parentRule, type Parent } from '../../../src/policy/rule';
import { Random } from '../random';

export const ORG = 'acme';
/** The links from a document up to its root. */
export const DEPTH = 8;

const SMALL_TREES = 90;
/** On average, in a folder of the lowest level. */
const DOCUMENTS_PER_FOLDER = 10;

export interface Node extends ObjectRef {
  parent?: Node;
}

export interface Tree {
  root: Node;
  /** All but the root, each after its parent. */
  folders: Node[];
  documents: Node[];
}

export interface Forest {
  trees: Tree[];
  /** The folder that holds a tenth of the objects. Its parent is a root. */
  large: { folder: Node; root: Node; holds: number };
}

/** Gives each new object its id. */
export type Naming = (type: string, serial: number) => string;

export const shortIds: Naming = (type, serial) => `${type.slice(0, 3)}-${serial}`;

export function refOf({ type, id }: Node): ObjectRef {
  return { type, id };
}

export function* linksOf(trees: readonly Tree[], org = ORG): Generator<Parent> {
  for (const { folders, documents } of trees) {
    for (const node of [...folders, ...documents]) {
      if (node.parent) yield parentRule(org, node, node.parent);
    }
  }
}

/** Makes folders and documents, the same in every run. */
export class TreeMaker {
  private readonly random = new Random(3);
  private serial = 0;

  constructor(private readonly naming: Naming = shortIds) {}

  node(type: 'folder' | 'document', parent?: Node): Node {
    return { type, id: this.naming(type, this.serial++), ...(parent && { parent }) };
  }

  /** Levels of folders below a top, which widen by a constant factor to so many in the last. */
  folders(top: Node, levels: number, widest: number): { all: Node[]; lowest: Node[] } {
    let all: Node[] = [];
    let lowest = [top];
    for (let level = 1; level <= levels; level++) {
      const above = lowest;
      lowest = Array.from({ length: Math.ceil(widest ** (level / levels)) }, (_, index) =>
        this.node('folder', above[index % above.length]),
      );
      all = all.concat(lowest);
    }
    return { all, lowest };
  }

  /** Scattered at random, so that some folders hold few and some many. */
  documents(folders: readonly Node[], count: number): Node[] {
    return Array.from({ length: count }, () => this.node('document', this.random.pick(folders)));
  }

  /** Exactly so many objects inside a top, with every document `depth` links below it. */
  contents(top: Node, depth: number, objects: number): Omit<Tree, 'root'> {
    const { all, lowest } = this.folders(top, depth - 1, objects / (DOCUMENTS_PER_FOLDER + 1.5));
    return { folders: all, documents: this.documents(lowest, objects - all.length) };
  }
}

/** About so many objects: a tenth in one folder, and the rest in 90 trees of equal size. */
export function generateForest(objects: number, naming?: Naming): Forest {
  const maker = new TreeMaker(naming);
  const holds = Math.round(objects / 10);
  const trees = Array.from({ length: SMALL_TREES }, (): Tree => {
    const root = maker.node('folder');
    return { root, ...maker.contents(root, DEPTH, Math.round((objects - holds) / SMALL_TREES)) };
  });
  const root = maker.node('folder');
  const folder = maker.node('folder', root);
  const { folders, documents } = maker.contents(folder, DEPTH - 1, holds);
  trees.push({ root, folders: [folder, ...folders], documents });
  return { trees, large: { folder, root, holds } };
}
