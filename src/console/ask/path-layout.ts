import type { Output } from '../../client';
import { counts, type Question } from './question';

export const BOX = { width: 164, height: 52, gapAcross: 46, gapDown: 18 };

const PATHS_DRAWN = 6;

/** The deciding path is drawn as `good` (allowed) or `bad` (denied), and all others as `faint`. */
export type PathTone = 'good' | 'bad' | 'faint';

export interface Box {
  key: string;
  caption: string;
  name: string;
  tone: PathTone;
  isRule: boolean;
  x: number;
  y: number;
}

export interface Layout {
  boxes: Box[];
  arrows: { from: Box; to: Box; tone: PathTone }[];
  width: number;
  height: number;
  /** The deciding path, in words. */
  description: string;
}

type Step = Pick<Box, 'key' | 'caption' | 'name' | 'isRule'>;

function subjectStep(subject: string): Step {
  const [prefix = '', name] = subject.split(/:(.*)/s);
  return {
    key: subject,
    caption: name === undefined ? 'standing' : prefix,
    name: name ?? prefix,
    isRule: false,
  };
}

/** The ancestor that an inherited rule covers. Those in between are named below the picture. */
function ancestorStep({ type, id }: { type: string; id: string }): Step {
  const name = id === '*' ? 'hidden' : id;
  return { key: `#ancestor\t${type}\t${id}`, caption: type, name, isRule: false };
}

function pathsOf(
  { user, type, id, action }: Question,
  { rules = [] }: Output<'check'>,
  groups: readonly string[],
): Step[][] {
  const object = { key: '#object', caption: type, name: id ?? 'any', isRule: false };
  const paths = rules
    .filter(counts)
    .slice(0, PATHS_DRAWN)
    .flatMap(({ rule, via, ancestors = [] }, index) => {
      if (rule.kind !== 'permission') return [];
      const name =
        rule.action === '*' ? 'every action' : `${rule.action}${rule.id === '*' ? ' on all' : ''}`;
      const caption = rule.when === undefined ? rule.effect : `conditional ${rule.effect}`;
      return [
        [
          ...via.map(subjectStep),
          { key: `#${index}`, caption, name, isRule: true },
          ...ancestors.slice(-1).map(ancestorStep),
          object,
        ],
      ];
    });
  if (paths.length > 0) return paths;

  const start = subjectStep(user === undefined ? 'anyone' : `user:${user}`);
  const none = { key: '#none', caption: 'no rule', name: `allows ${action}`, isRule: true };
  const ways =
    groups.length > 0 ? groups.slice(0, PATHS_DRAWN).map((group) => [subjectStep(group)]) : [[]];
  return ways.map((way) => [start, ...way, none, object]);
}

/**
 * Lays out columns from left to right: subjects by distance from the user, rules, the ancestors
 * that inherited rules cover, then the object.
 */
export function layOut(
  question: Question,
  decision: Output<'check'>,
  groups: readonly string[],
): Layout {
  const paths = pathsOf(question, decision, groups);
  const ruleAt = (path: readonly Step[]) => path.findIndex(({ isRule }) => isRule);
  const ruleColumn = Math.max(...paths.map(ruleAt));
  const columns = ruleColumn + Math.max(...paths.map((path) => path.length - ruleAt(path)));
  const columnOf = (path: readonly Step[], at: number): number => {
    if (at === path.length - 1) return columns - 1;
    return at < ruleAt(path) ? at : ruleColumn + at - ruleAt(path);
  };
  const decidingTone = decision.reason === 'no_rule' ? 'faint' : decision.allowed ? 'good' : 'bad';
  const pitch = { across: BOX.width + BOX.gapAcross, down: BOX.height + BOX.gapDown };

  const boxes = new Map<string, Box>();
  const arrows = new Map<string, Layout['arrows'][number]>();
  for (const [row, path] of paths.entries()) {
    const tone = row === 0 ? decidingTone : 'faint';
    const along = path.map((step, at) => {
      const box = boxes.get(step.key) ?? {
        ...step,
        tone,
        x: columnOf(path, at) * pitch.across,
        y: row * pitch.down,
      };
      boxes.set(step.key, box);
      return box;
    });
    for (const [at, from] of along.entries()) {
      const to = along[at + 1];
      if (!to) break;
      const key = JSON.stringify([from.key, to.key]);
      if (!arrows.has(key)) arrows.set(key, { from, to, tone });
    }
  }
  return {
    boxes: [...boxes.values()],
    // Reversed so that the deciding path is drawn last, on top.
    arrows: [...arrows.values()].reverse(),
    width: columns * pitch.across - BOX.gapAcross,
    height: paths.length * pitch.down - BOX.gapDown,
    description: (paths[0] ?? []).map(({ caption, name }) => `${caption} ${name}`).join(', then '),
  };
}
