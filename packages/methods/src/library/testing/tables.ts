import { Matrix } from "@fedspca/numerics";

/** A symmetric matrix from the printed rows of its lower triangle, in parts of `unit`. `diagonal` is for one that omits it. */
function printed(text: string, unit: number, diagonal?: number): Matrix {
  const rows = text.trim().split(/\s+/);
  const cells = rows.map((row) => row.split(",").map((cell) => Number(cell) / unit));
  const lower = diagonal === undefined ? cells : [[], ...cells].map((row) => [...row, diagonal]);
  return Matrix.from(lower.length, lower.length, (i, j) => lower[Math.max(i, j)][Math.min(i, j)]);
}

/** Covariances of 251 teaching evaluations (Leng and Wang, 2009; Bhattacharjee, Mondal, Vashishtha and Banerjee, 2022). */
export const TEACHING = printed(
  `2577
  1839,1749
  1238,1106,2425
  200,260,39,2730
  -221,-108,-683,1788,2064
  -219,-60,-281,1924,1681,2314
  1497,1010,902,375,-174,-151,3359
  1264,938,1000,112,-243,-247,2277,2385
  1662,1347,946,259,60,64,1068,907,1971`,
  10_000,
);

/** Correlations of twelve personality traits (Adachi, Matrix-Based Introduction to Multivariate Data Analysis, 2020, table 19.2). */
export const PERSONALITY = printed(
  `525
  235,311
  280,418,91
  136,316,336,70
  208,377,374,105,573
  323,346,41,423,30,118
  49,189,-188,322,-110,99,374
  -198,-38,-262,5,-52,-2,142,371
  -342,-453,-52,-232,-220,-121,-64,83,299
  -189,-70,165,-53,46,197,153,248,175,386
  -245,-207,-25,3,-92,-47,130,314,403,518,592`,
  1000,
  1,
);

/** Correlations of the ten events of the decathlon (Enki, PhD thesis, The Open University, 2011, table 5.6). */
export const DECATHLON = printed(
  `540
  208,142
  146,273,122
  606,515,-95,88
  638,478,296,307,546
  47,42,806,147,-142,110
  389,350,480,213,319,522,344
  65,182,598,116,-120,63,443,274
  261,396,-269,114,587,143,-402,31,-96`,
  1000,
  1,
);

/** Loadings of five socio-economic variables (Enki, 2011, table 7.2). */
export const SOCIO_ECONOMIC = Matrix.fromColumns([
  [0.01, 0.94, 0.13, 0.82, 0.97],
  [0.99, 0, 0.98, 0.45, 0],
]);

/** Each row makes one variable from ten independent standard normals (Enki, 2011, chapter 6). */
export const FOUR_GROUPS = Matrix.fromRows(
  [
    [1],
    [0, 1],
    [0, 1, 1],
    [0, 0, 0, 1],
    [0, 0, 0, 1, 0.75],
    [0, 0, 0, 2, 0.75, 1.5],
    [0, 0, 0, 0, 0, 0, 1],
    [0, 0, 0, 0, 0, 0, 1, 0.5],
    [0, 0, 0, 0, 0, 0, 2, 0.5, 1],
    [0, 0, 0, 0, 0, 0, 3, 1, 1, 1],
  ],
  10,
);
