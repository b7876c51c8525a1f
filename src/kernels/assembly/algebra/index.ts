/** Dense float64 products. Each sum is taken in one fixed order, with no fused multiply, so every machine gives the same bits. */
export { allocate, mark, release } from '../arena';
export { centredProducts } from './gram';
export { project } from './project';
export { sumSlices } from './slices';
