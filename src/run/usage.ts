import { readdirSync, readFileSync } from 'node:fs';

export interface Usage {
  processes: number;
  /** Resident memory. */
  bytes: number;
}

/** The usage of a process and all its descendants. In the sandbox, orphans stay descendants. */
export function usageOfTree(root: number): Usage {
  const children = new Map<number, number[]>();
  for (const name of readdirSync('/proc').filter((entry) => /^\d+$/.test(entry))) {
    const parent = Number(statFields(name)[1]);
    const siblings = children.get(parent) ?? [];
    siblings.push(Number(name));
    children.set(parent, siblings);
  }
  const tree = new Set([root]);
  let bytes = 0;
  for (const pid of tree) {
    children.get(pid)?.forEach((child) => tree.add(child));
    bytes += 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(readIfAlive(`/proc/${pid}/status`))?.[1] ?? 0);
  }
  return { processes: tree.size, bytes };
}

/** The fields of a process's `stat` that follow its name, which comes in parentheses and may hold anything. */
export function statFields(pid: string): string[] {
  const stat = readIfAlive(`/proc/${pid}/stat`);
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

export function readIfAlive(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}
