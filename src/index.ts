/** The public API of mayfly-ml. */

export type { AggregateSummary } from './algorithms/aggregate/summary.ts';
export type { BayesSummary } from './algorithms/bayes/index.ts';
export type { DemoSummary, ThresholdFigures } from './algorithms/demo-is/fitness.ts';
export type { ForestSummary } from './algorithms/forest/index.ts';
export type { KmeansSummary, SweepPoint } from './algorithms/kmeans/summary.ts';
export type { KnnSummary } from './algorithms/knn/index.ts';
export type { Equation, LinregSummary } from './algorithms/linreg/index.ts';
export type { LshSummary } from './algorithms/lsh-is/index.ts';
export type { NeighborsSummary } from './algorithms/neighbors/summary.ts';
export type { PcaSummary } from './algorithms/pca/summary.ts';
export { type AggregateOptions, type AggregateResult, aggregate, type Group } from './api/aggregate.ts';
export { type Conversion, type ConvertOptions, convert } from './api/convert.ts';
export {
  type BayesOptions,
  bayes,
  type FitOptions,
  type FitResult,
  type ForestOptions,
  fit,
  forest,
  type KmeansOptions,
  kmeans,
  type LinregOptions,
  linreg,
  type PcaOptions,
  pca,
} from './api/fit.ts';
export { type ColumnReport, type Inspection, type InspectOptions, inspect } from './api/inspect.ts';
export { type KnnOptions, type KnnResult, type KnnRows, knn } from './api/knn.ts';
export { loadModel, type Model } from './api/model.ts';
export { type NeighborsOptions, type NeighborsResult, neighbors } from './api/neighbors.ts';
export {
  type Grid,
  type PipelineOptions,
  type PipelineOverrides,
  type PipelineResult,
  type PipelineStep,
  pipeline,
  runPipeline,
  type StepParams,
} from './api/pipeline.ts';
export { type DataLike, type DataShape, plan } from './api/plan.ts';
export { type PredictOptions, type PredictResult, predict } from './api/predict.ts';
export { type ResumeOptions, resume } from './api/resume.ts';
export type { Neighbor, Prediction, RowValues, SelectedRows } from './api/returned.ts';
export { type CleanOptions, clean, type RunListing, type Runs, type RunsOptions, runs } from './api/runs.ts';
export {
  type CnnOptions,
  cnn,
  type DemoIsOptions,
  demoIs,
  type LshIsOptions,
  lshIs,
  type SelectionResult,
} from './api/selection.ts';
export { type DeployOptions, type DoctorOptions, deploy, doctor, type RemoveOptions, remove } from './api/stages.ts';
export type { Batch } from './core/data/batch.ts';
export type { Ref, Run, Task, TaskContext } from './core/engine/task.ts';
export { type ErrorKind, MayflyError } from './core/errors.ts';
export type { Check, Deployment, Diagnosis, Removal } from './deployment/reports.ts';
export type { Cost } from './driver/cost/bill.ts';
export type { Prices } from './driver/cost/prices.ts';
export type { RunEvent } from './driver/events/events.ts';
export type { Plan, PlannedWave } from './driver/plan/plan.ts';
export type { Result } from './driver/result.ts';
export type { ArrayData, Cell } from './formats/arrays.ts';
export type { Data } from './formats/load.ts';
export type { ClusterMetrics } from './ml/evaluate/clusters.ts';
export type { ClassificationMetrics, ClassMetrics, RegressionMetrics } from './ml/evaluate/metrics.ts';
export type { Pass, PassCost, PassDefinition } from './ml/pass.ts';
export type { ModelSummary } from './ml/pipeline/execute.ts';
export type { GridPoint, GridSummary } from './ml/pipeline/grid.ts';
export type { PipelineSummary } from './ml/pipeline/index.ts';
export * from './ml/plugins/kit.ts';
export type { Learner, PluginPredictor as Predictor, PluginTransformer as Transformer } from './ml/plugins/learner.ts';
export type { FeatureColumn, TrainingData } from './ml/rows/training.ts';
export type { RowSlice as RowShare } from './ml/rows/view.ts';
export type { Row } from './ml/saved/one-row.ts';
export type { SelectionSummary } from './ml/selection/summary.ts';
export type { SelectionMetrics } from './ml/selection/trial.ts';
export type { StudyEvent } from './study/execution/run.ts';
export type { Battery } from './study/export/battery.ts';
export { exportStudy, planStudy, type StudyDefinition, type StudyOptions, study } from './study/index.ts';
export type { CellFigures, CellOutline, StudyCell, StudyPlan, StudyResult, StudyRun } from './study/results/result.ts';
