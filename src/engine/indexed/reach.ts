import { LIMITS } from '../../core/limits';

/** A breadth-first search from a name. By default it stops at the depth at which stock Casbin does. */
export function reach(
  start: string,
  follow: (name: string, reached: Set<string>) => void,
  mostLinks: number = LIMITS.chainLinks,
): Set<string> {
  const reached = new Set<string>().add(start);
  let links = 0;
  let followed = 0;
  let levelEnd = 1;
  for (const name of reached) {
    follow(name, reached);
    if (++followed < levelEnd) continue;
    if (++links === mostLinks) break;
    levelEnd = reached.size;
  }
  return reached;
}
