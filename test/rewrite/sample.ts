import { goMod, tree } from '../support/go-tree.js';

export const RUNTIME = 'example.com/m/internal/optilib';

/** A section that both strategies can patch, and its mutex. */
export const BODY = `type store struct {
	mu sync.RWMutex // guards n
	n  int          // a count
}

func (s *store) get() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.n
}
`;

export const STORE = `package m\n\nimport "sync"\n\n${BODY}`;

export function moduleWith(files: Record<string, string>): string {
  return tree({ 'go.mod': goMod('example.com/m'), ...files });
}
