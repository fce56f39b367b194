// The images' health check: whether this container's role answers and can reach Redis.

import { get } from 'node:http';

// A container has one role, which listens on one of the two.
const ports = new Set([process.env.PORT, process.env.GOCC_HEALTH_PORT]);

process.exitCode = 1;
for (const port of ports) {
  get({ host: '127.0.0.1', port, path: '/readyz', agent: false }, (response) => {
    if (response.resume().statusCode === 200) process.exitCode = 0;
  }).on('error', (error) => console.error(error.message));
}
