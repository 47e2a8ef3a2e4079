// A rough split of a condition's text, for what must be known before the parser has accepted it.

const STRING = /[rR](?:'''.*?'''|""".*?"""|'[^']*'|"[^"]*")|[bB]?('''|"""|'|")(?:\\.|[^\\])*?\1/;
const TOKEN = new RegExp(`${STRING.source}|\\w+|&&|\\|\\||[=!<>]=|\\S`, 'gsu');
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}', '?': ':' };

export interface Token {
  text: string;
  offset: number;
}

export function tokensOf(text: string): Token[] {
  return Array.from(text.matchAll(TOKEN), ({ 0: token, index }) => ({
    text: token,
    offset: index,
  }));
}

/** The endings that could make an expression of a text that has been cut short. */
function endingsFor(tokens: readonly Token[]): string[] {
  const owed: string[] = [];
  for (const { text } of tokens) {
    if (text === owed.at(-1)) owed.pop();
    else if (Object.hasOwn(CLOSERS, text)) owed.push(CLOSERS[text] ?? '');
  }
  const closers = owed.toReversed().map((closer) => (closer === ':' ? ': x' : closer));
  return ['', ' x', ': x', ' x: x'].map((start) => start + closers.join(''));
}

/**
 * The first token after which no ending can save the text, or nothing if it only ends too soon. The
 * parser itself points at the end of the last whole expression, which may be far from the mistake.
 */
export function firstBadToken(text: string, parses: (text: string) => boolean): Token | undefined {
  const tokens = tokensOf(text);
  let [low, high] = [0, tokens.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const start = text.slice(0, tokens[middle + 1]?.offset).trimEnd();
    if (endingsFor(tokens.slice(0, middle + 1)).some((ending) => parses(start + ending)))
      low = middle + 1;
    else high = middle;
  }
  return tokens[low];
}
