/** Undoes what was started, last first. One step's failure does not keep the others from running. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];
  private running: Promise<void> = Promise.resolve();

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  run(): Promise<void> {
    this.running = this.running.then(async () => {
      for (let step = this.steps.pop(); step; step = this.steps.pop()) {
        await Promise.resolve()
          .then(step)
          .catch(() => undefined);
      }
    });
    return this.running;
  }
}
