// Writes the JSON Schema of .github/gocc.yml from the code. A test fails when the two differ.

import { writeFileSync } from 'node:fs';
import { settingsJsonSchema } from '../dist/src/settings/schema.js';

writeFileSync(new URL('../schema/gocc.schema.json', import.meta.url), JSON.stringify(settingsJsonSchema(), null, 2));
