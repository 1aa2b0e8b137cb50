import { signal } from '@preact/signals';
import type { ClashChoice } from '../../placing/index.ts';

export interface ClashQuestion {
  readonly paths: readonly string[];
  /** What is added becomes a version of what it replaces. What is moved or copied sends that to the trash. */
  readonly isAdding: boolean;
  /** Undefined cancels. */
  answer(choice: ClashChoice | undefined): void;
}

export const clashQuestions = signal<readonly ClashQuestion[]>([]);

export function askAboutClashes(paths: readonly string[], isAdding: boolean): Promise<ClashChoice | undefined> {
  return new Promise((resolve) => {
    const question: ClashQuestion = {
      paths,
      isAdding,
      answer(choice) {
        clashQuestions.value = clashQuestions.value.filter((other) => other !== question);
        resolve(choice);
      },
    };

    clashQuestions.value = [...clashQuestions.value, question];
  });
}
