import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../../src/core/package-path';
import { percentile } from '../measure';
import { buildRevision } from '../revision';
import { sampleInTurn, type Sampler } from '../sample';
import type { Scratch } from '../scratch';
import { ratio, type Measured } from '../suite';
import { generateQuestions, generateRules } from '../workload';
import { answersOf, engineOf } from './library';
import { NO_SLOWER, QUESTIONS, requireAnswers, RULES } from './workload';

const ROUNDS = 11;

/** A decision on a policy without conditions, by this build and by an earlier revision. */
export async function measureBaseline(scratch: Scratch, revision: string): Promise<Measured> {
  const earlier = await buildRevision(scratch, revision);
  const rules = generateRules(RULES);
  const questions = generateQuestions(rules, QUESTIONS);
  const expected = { questions, answers: answersOf(await engineOf(rules), questions) };
  const file = join(await scratch.folder(), 'workload.json');
  await writeFile(file, JSON.stringify({ rules, questions }));

  // A new process each round. In one, the builds would share Casbin's optimized code, and whichever
  // V8 happened to optimize better would win every round.
  const entering = (name: string, folder: string): Sampler => ({
    name,
    async sample() {
      const args = [join(__dirname, 'time-build.mjs'), folder, file];
      const { stdout } = await promisify(execFile)(process.execPath, args);
      const { answers, rounds } = JSON.parse(stdout) as { answers: boolean[]; rounds: number[] };
      requireAnswers(name, answers, expected);
      return percentile(rounds, 50);
    },
  });
  const timings = await sampleInTurn(
    [entering('no conditions', packagePath()), entering(`no conditions, at ${revision}`, earlier)],
    ROUNDS,
  );
  return {
    timings,
    figures: [],
    targets: [ratio(`time with no conditions against ${revision}`, timings, 'at most', NO_SLOWER)],
  };
}
