// Lookups are logged calls. An edited run can make a new one only for a name that needs no resolver.
import { models } from './calls.ts';

models['cares_wrap.getaddrinfo'] = {
  simulate: ([, name, family], known) =>
    known ?? (name === 'localhost' ? { result: [family === 6 ? '::1' : '127.0.0.1'], guessed: true } : undefined),
};
