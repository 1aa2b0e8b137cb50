/** Turns Markdown into HTML, which the page then cleans. Some texts take a parser minutes, so it is not done there. */

import { expose } from 'comlink';
import { marked } from 'marked';

expose((text: string) => ({ result: marked.parse(text, { async: false }) }));
