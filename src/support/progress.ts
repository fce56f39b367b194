export type Stage = 'load' | 'analyze' | 'profile' | 'rewrite' | 'verify' | 'measure';

export interface ProgressEvent {
  stage: Stage;
  /** May hold names from the repository: escape it before showing it. */
  detail: string;
  done?: number;
  total?: number;
}

/** How long work is followed and stopped. */
export interface Supervision {
  onProgress?: (event: ProgressEvent) => void;
  signal?: AbortSignal;
}
