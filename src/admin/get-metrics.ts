import { z } from 'zod';
import { query } from '../operation/operation';

export const getMetrics = query({
  name: 'monitor',
  route: 'GET /metrics',
  summary: "Gets this instance's figures for Prometheus, even while its rules are too old.",
  access: { service: 'monitor' },
  evenIfStale: true,
  textType: 'text/plain; version=0.0.4; charset=utf-8',
  input: z.strictObject({}),
  output: z.string(),
  run: ({ services }) => services.metrics.text(),
});
