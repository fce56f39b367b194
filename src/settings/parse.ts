import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { messageOf } from '../support/errors.js';
import { type Complaint, complaintsAbout } from './complaints.js';
import { decodeText } from './decode.js';
import { SettingsError } from './error.js';
import { SETTINGS_PATH } from './path.js';
import { type SettingsFile, settingsSchema } from './schema.js';

const MAX_LENGTH = 64 * 1024;

interface MistakeAt {
  offset: number;
  message: string;
}

/**
 * Reads one settings file, and throws a `SettingsError` with every mistake in it.
 * @param file names the file in messages
 */
export function parseSettings(content: Uint8Array | string, file: string = SETTINGS_PATH): SettingsFile {
  const text = (typeof content === 'string' ? content : decodeText(content))
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?/g, '\n')
    // Text that is copied from a web page has no-break spaces.
    .replaceAll('\u00A0', ' ');
  const lineCounter = new LineCounter();
  const reject = (found: MistakeAt[]): void => {
    if (found.length === 0) return;
    const mistakes = found
      .toSorted((a, b) => a.offset - b.offset)
      .map(({ offset, message }) => {
        const { line, col } = lineCounter.linePos(offset);
        return { line: Math.max(line, 1), column: Math.max(col, 1), message };
      });
    throw new SettingsError(file, mistakes);
  };

  if (text.length > MAX_LENGTH) reject([{ offset: 0, message: `the file is longer than ${MAX_LENGTH} characters` }]);
  if (text.includes('\0')) reject([{ offset: 0, message: 'the file is not UTF-8 or UTF-16 text; save it as UTF-8' }]);
  const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true });
  const fence = text.search(/^```/m);
  if (fence >= 0)
    reject([{ offset: fence, message: 'this is a Markdown fence; keep only the lines between the fences' }]);
  reject(syntaxMistakes(document));

  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    reject([{ offset: 0, message: messageOf(error) }]);
  }
  value = withoutEmptyKeys(value ?? {}, 2);
  const issues = settingsSchema.safeParse(value, { reportInput: true }).error?.issues ?? [];
  // The keys of another version are not mistakes.
  const versionIssues = issues.filter(({ path }) => path[0] === 'version');
  const complaints = (versionIssues.length > 0 ? versionIssues : issues).flatMap(complaintsAbout);
  reject(complaints.map((complaint) => ({ offset: locate(document, complaint), message: complaint.message })));
  return value as SettingsFile;
}

function syntaxMistakes(document: Document): MistakeAt[] {
  // One syntax error sets off others, so only the first is worth reading.
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const message = error.code === 'MULTIPLE_DOCS' ? 'the file must hold one document' : error.message;
    return [{ offset: error.pos[0], message: `not valid YAML: ${message}` }];
  }
  const found: MistakeAt[] = [];
  visit(document, {
    Scalar(_key, { value, range }) {
      if (typeof value !== 'string' || !value.includes('\uFFFD')) return;
      found.push({ offset: range?.[0] ?? 0, message: 'this text is not UTF-8; save the file as UTF-8' });
    },
    Alias(_key, alias) {
      if (alias.resolve(document)) return;
      found.push({ offset: alias.range?.[0] ?? 0, message: 'a pattern that starts with * needs quotes' });
    },
  });
  return found;
}

/** A key whose entries are all commented out has the value null, and means what its absence would. */
function withoutEmptyKeys(value: unknown, levels: number): unknown {
  if (levels === 0 || typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== null)
      .map(([key, item]) => [key, withoutEmptyKeys(item, levels - 1)]),
  );
}

function locate(document: Document, { path, onKey }: Complaint): number {
  if (path.length === 0) return document.contents?.range?.[0] ?? 0;
  const parent = document.getIn(path.slice(0, -1), true);
  const node =
    onKey && isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
      : document.getIn(path, true);
  return (
    (isNode(node) ? node.range?.[0] : undefined) ?? locate(document, { path: path.slice(0, -1), onKey, message: '' })
  );
}
