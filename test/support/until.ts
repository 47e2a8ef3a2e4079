export { nextEvent, until, untilDespiteErrors, within } from '../../scripts/soak/until';
