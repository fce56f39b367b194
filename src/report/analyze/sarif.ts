import { posix, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Position } from '../../analysis/model.js';
import { WARNINGS } from '../../analysis/warnings/model.js';
import { ALL_REASONS } from '../../strategies/list.js';
import { VERSION } from '../../support/version.js';
import { Places } from '../places.js';
import { type Finding, findings, type Rule } from './findings.js';
import { noteTexts } from './items.js';
import type { RankedAnalysis } from './sections.js';

const ROOT = 'SRCROOT';

const RULES: Record<Rule, { summary: string; remedy: string }> = {
  'broken-patch': {
    summary: 'A section that gocc patched is no longer safe to elide',
    remedy: 'Take the ordinary lock in that section again, or undo the change that broke the proof.',
  },
  eligible: { summary: 'The lock can be elided', remedy: 'Run gocc optimize to measure the gain.' },
  ...WARNINGS,
};

function describeRule(id: Rule): object {
  const reason = ALL_REASONS[id];
  const { summary, remedy } = RULES[id] ?? {
    summary: reason ? `gocc leaves the lock alone: ${reason.message}` : 'An earlier patch needs a look',
    remedy: reason?.remedy ?? 'The message says what to do.',
  };
  return { id, shortDescription: { text: summary }, fullDescription: { text: `${summary}.` }, help: { text: remedy } };
}

/** Square brackets make links in a SARIF message, and braces make placeholders. */
function messageOf(text: string): { text: string } {
  return { text: text.replace(/[\\[\]]/g, '\\$&').replace(/[{}]/g, '$&$&') };
}

/**
 * A SARIF 2.1.0 log. Regions have no columns, because Go counts them in bytes and SARIF cannot.
 * @param options.dir the way to the analysed directory from the one that the log's paths start at
 */
export function analyzeSarif(input: RankedAnalysis, options: { dir?: string } = {}): object {
  const places = new Places(input.analysis, options.dir);
  const root = resolve(input.analysis.dir, posix.relative(posix.join('/', places.dir), '/'));
  const location = ({ file, line }: Position): object => ({
    artifactLocation: {
      uri: places.path(file).split('/').map(encodeURIComponent).join('/'),
      ...(places.isLocal(file) && { uriBaseId: ROOT }),
    },
    region: { startLine: Math.max(line, 1) },
  });
  const all = findings(input, options);
  const rules = [...new Set(all.map(({ rule }) => rule))];
  const result = (finding: Finding): object => {
    const steps = finding.chain.map((step) => ({
      location: { physicalLocation: location(step), message: messageOf(step.text) },
    }));
    return {
      ruleId: finding.rule,
      ruleIndex: rules.indexOf(finding.rule),
      level: finding.level,
      message: messageOf(finding.message),
      locations: [{ physicalLocation: location(finding) }],
      ...(steps.length > 0 && { codeFlows: [{ threadFlows: [{ locations: steps }] }] }),
    };
  };
  const notifications = noteTexts(input).map((note) => ({ level: 'warning', message: messageOf(note) }));
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'gocc', version: VERSION, rules: rules.map(describeRule) } },
        originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(root + sep).href } },
        invocations: [{ executionSuccessful: true, toolExecutionNotifications: notifications }],
        results: all.map(result),
      },
    ],
  };
}
