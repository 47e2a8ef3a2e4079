import { quoted } from '../core/text';
import { nameError, validatedString } from './names';

/** Loose on purpose: addresses may be in any script, and no mail is ever sent. */
const SHAPE = /^[^\s@<>,;]+@[^\s@<>,;.]+(\.[^\s@<>,;.]+)+$/u;

export const Email = validatedString((email) =>
  nameError(email) === undefined && SHAPE.test(email)
    ? undefined
    : `${quoted(email.slice(0, 300))} is not an email address`,
);
