import type * as Library from '../../../src';
import type { Rule } from '../../../src/policy/rule';
import { built } from '../built';
import { forEach, type Contender } from '../measure';
import { requireAnswers, type Asked } from './workload';

/** The build's entry point, which validates each rule and each question. */
export function engineOf(rules: readonly Rule[]): Promise<Library.EmbeddedEngine> {
  return built<typeof Library>('index.js').createEngine({ rules });
}

export function answersOf(
  engine: Library.EmbeddedEngine,
  questions: Asked['questions'],
): boolean[] {
  return questions.map((question) => engine.check(question).allowed);
}

/** Throws unless the engine gives the expected answers. */
export function asking(name: string, engine: Library.EmbeddedEngine, asked: Asked): Contender {
  requireAnswers(name, answersOf(engine, asked.questions), asked);
  return forEach(name, asked.questions, (question) => engine.check(question));
}
