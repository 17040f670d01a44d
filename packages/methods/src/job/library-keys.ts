/** The job keys of the methods that work from the pooled covariance. */
export const libraryKeys = {};
