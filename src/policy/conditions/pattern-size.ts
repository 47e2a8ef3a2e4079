const TOKEN = /\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\{(\d+)(?:,(\d*))?\}|./gsu;

/** Roughly how many instructions a pattern compiles to. A short one with `{1000}` can take megabytes. */
export function estimatedSize(pattern: string): number {
  const outer: number[] = [];
  let [size, last] = [0, 0];
  for (const [token, least, most] of pattern.matchAll(TOKEN)) {
    if (token === '(') {
      outer.push(size);
      size = last = 0;
    } else if (token === ')') {
      last = size + 1;
      size = last + (outer.pop() ?? 0);
    } else if (least !== undefined) {
      const repeated = last * Math.max(1, Number(most || least));
      size += repeated - last;
      last = repeated;
    } else {
      last = 1;
      size++;
    }
  }
  return outer.reduce((sum, each) => sum + each, size);
}
