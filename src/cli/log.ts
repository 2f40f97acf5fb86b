import { pino, type Logger } from 'pino';
import type { Settings } from '../schemas/settings.js';

/** JSON lines on standard error, each with the members of `base`. */
export function openLog(settings: Settings, base?: Record<string, string>): Logger {
  return pino(
    {
      level: settings['log.level'],
      base,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    process.stderr,
  );
}
