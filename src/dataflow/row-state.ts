/** State for each row, such as its fold or its votes, in an object beside each partition. It never comes to the driver. */

import type { Ref, WorkerContext } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Mapped, Stage, StageDefinition } from './stage.ts';
import { defineStage } from './stage.ts';

interface StateDefinition<Share, Args, State, Report> extends Omit<StageDefinition<Share, Args, unknown>, 'run'> {
  readonly bytesPerRow: number;
  /** Calls `save` for each of the share's partitions in order, and returns what the driver should know. */
  run(share: Share, args: Args, context: WorkerContext, save: (state: State) => Promise<void>): Promise<Report>;
}

export interface SavedState<State, Report> {
  readonly states: readonly Ref<State>[];
  readonly report: Report;
}

/** A stage over whole partitions, whose units are rows. */
export function defineStateStage<Share, Args, State, Report>(
  definition: StateDefinition<Share, Args, State, Report>,
): Stage<Share, Args, SavedState<State, Report>> {
  return defineStage({
    ...definition,
    cost: (rows, args, partitions) => ({
      ...definition.cost(rows, args, partitions),
      writes: [{ count: partitions, bytes: rows * definition.bytesPerRow }],
    }),
    async run(share, args, context) {
      const states: Ref<State>[] = [];
      const report = await definition.run(
        share,
        args,
        context,
        async (state) => void states.push(await context.put(state)),
      );
      return { states, report };
    },
  });
}

/** The state of each partition after a wave of such a stage, and the tasks' reports. */
export function stateAfter<State, Report>({
  outputs,
}: Mapped<SavedState<State, Report>>): { states: Ref<State>[]; reports: Report[] } {
  return { states: outputs.flatMap(({ states }) => states), reports: outputs.map(({ report }) => report) };
}

/** For a state that a later round has replaced, or that has served its purpose. */
export function freeState(flow: Flow, states: readonly Ref<unknown>[]): Promise<void> {
  return flow.free(states.map(({ key }) => ({ key })));
}
