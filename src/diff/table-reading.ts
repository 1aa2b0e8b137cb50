import { HoldfastError } from '../errors/index.ts';
import { LIMITS, MiB } from '../limits/index.ts';
import { decodeText } from '../text/index.ts';
import { type Layout, layoutOf } from './csv-layout.ts';
import { csvTable } from './csv-table.ts';
import { isJson, jsonTable } from './json-table.ts';
import type { Table, TableOptions } from './table.ts';

interface Source {
  readonly content: Uint8Array | string;
  readonly options?: TableOptions | undefined;
}

/** For showing. Where it could be read in two ways, the first warning says so. */
export function readTable(content: Uint8Array | string, options: TableOptions = {}): Table {
  const text = textOf(content);
  const layout = layoutIn(text, options);
  const table = layout ? csvTable(text, layout) : jsonTable(text);
  return layout?.doubt ? { ...table, warnings: [layout.doubt, ...table.warnings] } : table;
}

/** For comparing, so a doubt is an error. Each one's header helps to find the other's. */
export function readTables(before: Source, after: Source): [Table, Table] {
  const [old, now] = [opened('The earlier table', before), opened('The later table', after)];
  return [old.read(now.header), now.read(old.header)];
}

function opened(
  name: string,
  { content, options: given }: Source,
): { header: readonly string[]; read(expected: readonly string[]): Table } {
  function naming<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw error instanceof HoldfastError ? new HoldfastError(error.code, `${name}: ${error.message}`) : error;
    }
  }

  const options = given ?? {};
  const text = naming(() => textOf(content));
  const guess = naming(() => layoutIn(text, options));

  return {
    header: guess && !guess.doubt ? guess.header : [],

    read: (expected) =>
      naming(() => {
        const layout = guess && layoutOf(text, options, expected);
        if (layout?.doubt) {
          throw new HoldfastError('AMBIGUOUS', layout.doubt);
        }

        const table = layout ? csvTable(text, layout) : jsonTable(text);
        return { ...table, warnings: table.warnings.map((warning) => `${name}: ${warning}`) };
      }),
  };
}

/** Undefined for JSON. */
function layoutIn(text: string, options: TableOptions): Layout | undefined {
  return options.delimiter === undefined && isJson(text) ? undefined : layoutOf(text, options);
}

function textOf(content: Uint8Array | string): string {
  if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
    throw new HoldfastError('INVALID_ARGUMENT', 'Pass a table as bytes or as a string.');
  }

  if (content.length > LIMITS.tableBytes) {
    throw new HoldfastError('LIMIT', `A table can have at most ${LIMITS.tableBytes / MiB} MiB.`);
  }

  const text = typeof content === 'string' ? content : decodeText(content)?.text;
  if (text === undefined) {
    throw new HoldfastError('NOT_A_TABLE', 'It is not text. Save a spreadsheet as CSV first.');
  }

  // A mark that was saved twice, and the Ctrl-Z with which old programs end a file.
  return text.slice(text.startsWith('\ufeff') ? 1 : 0, text.endsWith('\u001a') ? -1 : undefined);
}
