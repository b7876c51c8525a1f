/** The public API of mayfly-ml. */

export type { ThresholdFigures } from './algorithms/demo-is/fitness.ts';
export type { DemoSummary } from './algorithms/demo-is/index.ts';
export type { ClassificationMetrics, ClassMetrics, RegressionMetrics } from './algorithms/evaluate/metrics.ts';
export type { KnnSummary } from './algorithms/knn/index.ts';
export type { LshSummary } from './algorithms/lsh-is/index.ts';
export type { SelectionMetrics, SelectionSummary } from './algorithms/selection/job.ts';
export { type Conversion, type ConvertOptions, convert } from './api/convert.ts';
export { type ColumnReport, type Inspection, type InspectOptions, inspect } from './api/inspect.ts';
export { type KnnOptions, type KnnResult, type KnnRows, knn, type Neighbor, type Prediction } from './api/knn.ts';
export { type DataShape, plan } from './api/plan.ts';
export { type ResumeOptions, resume } from './api/resume.ts';
export { type CleanOptions, clean, type RunListing, type Runs, type RunsOptions, runs } from './api/runs.ts';
export {
  type CnnOptions,
  cnn,
  type DemoIsOptions,
  demoIs,
  type LshIsOptions,
  lshIs,
  type SelectedRows,
  type SelectionResult,
} from './api/selection.ts';
export { type DeployOptions, type DoctorOptions, deploy, doctor, type RemoveOptions, remove } from './api/stages.ts';
export { type ErrorKind, MayflyError } from './core/errors.ts';
export type { Check, Deployment, Diagnosis, Removal } from './deployment/reports.ts';
export type { Cost } from './driver/cost/bill.ts';
export type { Plan, PlannedWave } from './driver/cost/plan.ts';
export type { Prices } from './driver/cost/prices.ts';
export type { RunEvent } from './driver/events.ts';
export type { Result } from './driver/result.ts';
export type { ArrayData, Cell } from './formats/arrays.ts';
export type { Data } from './formats/load.ts';
