import { signal } from '@preact/signals';
import type { ClashChoice } from '../../placing/index.ts';
import type { Entry } from '../../vault/index.ts';

export type Described = Pick<Entry, 'kind' | 'size' | 'mtime'>;

export interface ClashQuestion {
  readonly paths: readonly string[];
  /** What is added becomes a version of what it replaces. What is moved or copied sends that to the trash. */
  readonly isAdding: boolean;
  /** What wants the first of those names, where that can be told. */
  incoming(): Promise<Described | undefined>;
  /** Undefined cancels. */
  answer(choice: ClashChoice | undefined): void;
}

export const clashQuestions = signal<readonly ClashQuestion[]>([]);

export function askAboutClashes(
  paths: readonly string[],
  isAdding: boolean,
  incoming: ClashQuestion['incoming'],
): Promise<ClashChoice | undefined> {
  return new Promise((resolve) => {
    const question: ClashQuestion = {
      paths,
      isAdding,
      incoming,
      answer(choice) {
        clashQuestions.value = clashQuestions.value.filter((other) => other !== question);
        resolve(choice);
      },
    };

    clashQuestions.value = [...clashQuestions.value, question];
  });
}
