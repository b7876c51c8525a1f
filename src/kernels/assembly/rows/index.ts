/** The exports of rows.wasm. */
export { allocate, mark, release } from '../arena';
export { MAX_EXPONENT, MIN_EXPONENT, wideTens } from './float';
export { divisor, gaps, least, most, pack } from './pack';
export { learn, rowEnd, scan, setColumns, setDialect, stoppedAt, unknownCount } from './scan';
export { forgetWords } from './words';
