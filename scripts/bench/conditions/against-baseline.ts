import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../../src/core/package-path';
import { percentile, type Timing } from '../measure';
import { buildRevision, type Build } from '../revision';
import { sampleInTurn, type Sampler } from '../sample';
import type { Scratch } from '../scratch';
import { ratio, type Measured } from '../suite';
import { generateQuestions, generateRules } from '../workload';
import { answersOf, engineOf } from './library';
import { NO_SLOWER, QUESTIONS, requireAnswers, RULES } from './workload';

const ROUNDS = 11;

/** Each build's time for a decision without conditions. Throws unless their answers agree. */
export async function timeDecisions(
  scratch: Scratch,
  builds: readonly Build[],
  rounds: number,
): Promise<Timing[]> {
  const rules = generateRules(RULES);
  const questions = generateQuestions(rules, QUESTIONS);
  const expected = { questions, answers: answersOf(await engineOf(rules), questions) };
  const file = join(await scratch.folder(), 'workload.json');
  await writeFile(file, JSON.stringify({ rules, questions }));

  // A new process each round. In one, the builds would share Casbin's optimized code, and whichever
  // V8 happened to optimize better would win every round.
  const entering = ({ name, folder }: Build): Sampler => ({
    name,
    async sample() {
      const args = [join(__dirname, 'time-build.mjs'), folder, file];
      const { stdout } = await promisify(execFile)(process.execPath, args);
      const timed = JSON.parse(stdout) as { answers: boolean[]; rounds: number[] };
      requireAnswers(name, timed.answers, expected);
      return percentile(timed.rounds, 50);
    },
  });
  return sampleInTurn(builds.map(entering), rounds);
}

/** A decision on a policy without conditions, by this build and by an earlier revision. */
export async function measureBaseline(scratch: Scratch, revision: string): Promise<Measured> {
  const builds = [
    { name: 'no conditions', folder: packagePath() },
    { name: `no conditions, at ${revision}`, folder: await buildRevision(scratch, revision) },
  ];
  const timings = await timeDecisions(scratch, builds, ROUNDS);
  const [current, earlier] = timings;
  const measure = `time with no conditions against ${revision}`;
  return {
    timings,
    figures: [],
    targets: current && earlier ? [ratio(measure, [current, earlier], 'at most', NO_SLOWER)] : [],
  };
}
