// Times the decisions of one build, and prints its answers and each round's microseconds a decision.
// Arguments: the package's folder, then a JSON file of rules and questions.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const WARM_UPS = 3;
const ROUNDS = 7;

const [folder, file] = process.argv.slice(2);
const { rules, questions } = JSON.parse(readFileSync(file, 'utf8'));
const { createEngine } = createRequire(import.meta.url)(join(folder, 'dist', 'index.js'));
const engine = await createEngine({ rules });

function round() {
  const start = performance.now();
  for (const question of questions) engine.check(question);
  return ((performance.now() - start) * 1000) / questions.length;
}

const answers = questions.map((question) => engine.check(question).allowed);
const rounds = Array.from({ length: WARM_UPS + ROUNDS }, round).slice(WARM_UPS);
console.log(JSON.stringify({ answers, rounds }));
