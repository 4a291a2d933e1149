/** What has been found to work with one meter, so that what fails is not tried with every request. */
export class Habits {
  maxListLength = Number.POSITIVE_INFINITY;

  /** What looked like a habit may have been a passing failure, or have gone with new firmware. */
  forget(): void {
    this.maxListLength = Number.POSITIVE_INFINITY;
  }
}
