import { describe, expect, test } from "vitest";
import { projectFile } from "../../../../test/support/data.ts";
import { inspect, type ReadOptions } from "../index.ts";
import { faultOf, open, read, readWithNotices, saved } from "../testing/read.ts";

const ROWS = [
  [7.1, 210, 0.52],
  [6.4, 185, 0.61],
  [8.3, 240, 0.47],
  [5.9, 199, 0.75],
  [7.7, 226, 0.58],
];
const EXPECTED = { names: ["wbc", "plt", "bili"], rows: ROWS };
const HEAD = "patient,wbc,plt,bili";
const LINES = ROWS.map((row, index) => `P${index + 1},${row}`);
const [MEAN, SUM] = ["7.08,212,0.586", "35.4,1060,2.93"];
const file = (...lines: (string | string[])[]) => lines.flat().join("\n");
const bare = (lines: string[]) => lines.map((line) => line.replace(/^\w+,/, ""));
const each = (change: (line: string, row: number) => string) => LINES.map(change);

describe("what is certain is done, with a notice that shares no cell and no row", () => {
  const settings = Array.from({ length: 60 }, (_, index) => `Setting ${index}`);
  test.each<[string, string, RegExp]>([
    ["units", file(HEAD, ",10^9/L,10^9/L,mg/dL", LINES), /row 2: a row of units/],
    ["units in brackets", file(HEAD, "[-],[G/l],[1],(mg per dl)", LINES), /row of units/],
    ["dashes for units", file(HEAD, "-,-,-,-", LINES), /row of units/],
    ["units and limits", file(HEAD, "unit,G/l,G/l,mg", "LOQ (lab),0.1,5,0.05", LINES), /row 3.*"LOQ/],
    ["wavelengths", file(HEAD, "Wavelength [nm],450,500,550", LINES), /describes the columns/],
    [
      "a data logger's four rows",
      file("TOA5,Ward,CR1000,4711,CR1000.Std.32,CPU:a.CR1,2211,T1", HEAD, "TS,G/l,G/l,mg/dL", ",Avg,Smp,Avg", LINES),
      /row 4: a row of units/,
    ],
    ["a range of reference", file(HEAD, "Reference range,4-10,150-400,<1.2", LINES), /describes the columns/],
    ["units below the data", file(HEAD, LINES, "Unit,G/l,G/l,mg/dL"), /notes: row 7/],
    ["a report's fields", file(HEAD, LINES, "Total records:,5,,", "Operator,JB,,", "Rows: 5"), /rows 7.*8.*9/],
    ["means with deviations", file(HEAD, LINES, "Mean (SD),7.1 (1),212 (22),0.6 (0.1)"), /notes: row 7/],
    ["unknown words below a mean", file(HEAD, LINES, `Mean,${MEAN}`, "Hajonta,0.97,21.7,0.11", "Kpl,5,5,5"), /7.*8.*9/],
    ["a total", file(HEAD, LINES, `Total,${SUM}`), /row 7 \("Total"\)/],
    ["a total in another language", file(HEAD, LINES, `Yhteensä,${SUM}`), /row 7/],
    ["a total of one column", file(HEAD, LINES, "Sum:,,1060,"), /row 7/],
    ["a label on the right", file(HEAD, LINES, `Mean,${MEAN}`).replace(/^(\w+),(.*)/gm, "$2,$1"), /row 7/],
    ["an unlabelled sum", file(HEAD, LINES, `,${SUM}`), /summaries of other rows: row 7/],
    ["an unlabelled mean", file(HEAD, LINES, "", `,${MEAN}`), /row 8/],
    ["a sum where no row has a label", file(bare([HEAD, ...LINES]), SUM), /row 7/],
    ["a rounded mean and its like", file(HEAD, LINES, "Average,7.1,212,0.59", "Median,7.1,210,0.58"), /"Median"/],
    ["a count first", file(HEAD, LINES, "n,5,5,5", "Std. Dev.,0.965,21.7,0.106"), /rows 7.*8/],
    ["means with their spreads", file(HEAD, LINES, "Mean ± SD,7 ± 1,212 ± 22,0.6 ± 0.1"), /row 7/],
    ["a median first", file(HEAD, LINES, "Median,7.1,210,0.58", `Mean,${MEAN}`), /rows 7.*8/],
    ["summaries on top", file(HEAD, "N,5,5,5", `Mean,${MEAN}`, "CV %,13,10,18", LINES), /rows 2.*3.*4/],
    ["a mean of all in the middle", file(HEAD, LINES.slice(0, 2), `Mean,${MEAN}`, LINES.slice(2)), /row 4/],
    [
      "subtotals",
      file(HEAD, LINES.slice(0, 2), "A Total,13.5,395,1.13", LINES.slice(2), "B Total,21.9,665,1.8", `Total,${SUM}`),
      /rows 4.*8.*9/,
    ],
    [
      "means of groups",
      file(HEAD, LINES.slice(0, 2), "Mean,6.75,197.5,0.565", LINES.slice(2), "Mean,7.3,221.7,0.6"),
      /rows 4.*8/,
    ],
    [
      "a mean after a row number",
      file(
        `,${HEAD}`,
        each((line, row) => `${row},${line}`),
        `5,mean,${MEAN}`,
      ),
      /row 7 \("mean"\)/,
    ],
    [
      "a mean with decimal commas",
      file(HEAD, LINES, `Mittelwert,${MEAN}`).replaceAll(",", ";").replaceAll(".", ","),
      /7/,
    ],
    ["footnotes", file(HEAD, LINES, "* haemolysed,,,", "a fasting,,,", "Printed by the lab system"), /rows 7.*8.*9/],
    ["a note split at its commas", file(HEAD, LINES, "Source: ward 3, 2024"), /notes: row 7/],
    ["comments", file(HEAD, LINES.slice(0, 2), "# new reagent, lot 7", LINES.slice(2), "#end"), /rows 4.*8/],
    ["a note below plain numbers", file(bare([HEAD, ...LINES]), "", "all fasting,,"), /notes: row 8/],
    ["a database's footer", file(HEAD, LINES, "(5 rows)"), /notes: row 7/],
    ["names that come again", file(HEAD, LINES.slice(0, 3), HEAD, LINES.slice(3)), /notes: row 5/],
    ["metadata", file("Device,XN-1000", "Runs,12", "Temp,21.5", "Lot,77", HEAD, LINES), /row 5.*metadata/],
    ["padded metadata", file("Device,XN,,", "Runs,12,,", "Range,1,9,", ",,,", HEAD, LINES), /metadata/],
    ["metadata as wide as the table", file("a,b,c,d", "Runs,12,by,Ann", "[Data]", HEAD, LINES), /metadata/],
    [
      "much metadata",
      file(
        settings.map((key) => `${key},3`),
        "",
        HEAD,
        LINES,
      ),
      /row 62.*metadata/,
    ],
    [
      "labels that begin as digits",
      file(
        HEAD,
        each((line, row) => line.replace("P", row < 3 ? "" : "X")),
      ),
      /labels/,
    ],
    [
      "percentages",
      file(
        HEAD,
        each((line) => `${line}%`),
      ),
      /"bili".*unit, "%"/,
    ],
    [
      "a unit in every cell",
      file(
        HEAD,
        each((line) => line.replace(/(,[\d.]+)/g, "$1 mg/dL")),
      ),
      /"plt".*"mg\/dL"/,
    ],
    [
      "money",
      file(
        HEAD,
        each((line) => line.replace(/,(?=0\.)/, ",$$")),
      ),
      /unit, "\$"/,
    ],
    [
      "units and decimal commas",
      file(
        HEAD,
        each((line) => `${line} g`),
      )
        .replaceAll(",", ";")
        .replaceAll(".", ","),
      /"g"/,
    ],
  ])("%s", async (_, text, notice) => {
    const { content, told, warnings, notices } = await readWithNotices(saved(text));
    expect(content).toEqual(EXPECTED);
    expect(told).toMatch(notice);
    expect(warnings).toEqual([]);
    for (const { shareable } of notices) expect(shareable).not.toMatch(/\d|labs|mg|Total/);
  });

  test.each([
    ["groups above the names", file("who,blood,blood,liver", HEAD, LINES)],
    [
      "metadata in sentences",
      file(
        settings.map((key) => `${key}: 3`),
        HEAD,
        LINES,
      ),
    ],
  ])("%s", async (_, text) => expect(await read(saved(text))).toEqual(EXPECTED));

  test.each([
    ["years", "Country Name,Code,1990,2000,2005\nAT,A,7.7,8,8.2\nBE,B,9.9,10.2,10.5", ["1990", "2000", "2005"]],
    ["years after no word", ",2019,2020\nA,17,18\nB,19,12", ["2019", "2020"]],
    ["years after any word", "Firma,2019,2020\nA,17,18\nB,19,12", ["2019", "2020"]],
    ["wavenumbers", "Oil,3999.6,3997.7,3995.8\nA,.1,.2,.3\nB,.2,.3,.1", ["3999.6", "3997.7", "3995.8"]],
    ["wavelengths after a variable", "id,fat,850,852,854\nA,22,.1,.2,.3\nB,9,.2,.3,.1", ["fat", "850", "852", "854"]],
    ["numbers with units", "oil,400 nm,410 nm\nA,1,2\nB,3,4", ["400 nm", "410 nm"]],
    ["limits", "town,<18,>65\nA,1,2\nB,3,4", ["<18", ">65"]],
  ])("names that are %s", async (_, text, names) => {
    expect(await read(saved(text))).toMatchObject({ names, rows: { length: 2 } });
  });

  test.each(["S1,1,2,3\nS2,2,5,1\nS3,4,4,4", "Ada,2001,2002\nBo,1999,2004", "sample,1,2\nsample,3,4"])(
    "the first sample is not taken for names in %j",
    async (text) => expect((await faultOf(read(saved(text)))).message).toMatch(/Use --no-header/),
  );

  test.each(["1.5 2\t3\n4\t5  6\n", "1.5\t\t2\t3\n4\t5\t6\n", " 1.5\t2 3\n\t4 \t5 6 \n"])(
    "spaces and tabs, mixed: %j",
    async (text) => expect((await read(saved(text), { noHeader: true })).rows.flat()).toEqual([1.5, 2, 3, 4, 5, 6]),
  );
});

describe("what is likely draws a warning, whose advice works", () => {
  test.each<[string, string, string, ReadOptions]>([
    ["limits without a label", file(HEAD, ",0.1,5,0.05", LINES), "--first-row 3", { firstRow: 3 }],
    ["limits under an odd label", file(HEAD, "cut-off,0.1,5,0.01", LINES), "--first-row 3", { firstRow: 3 }],
    ["wavelengths without labels", file(bare([HEAD]), "450,500,550", bare(LINES)), "--first-row 3", { firstRow: 3 }],
    ["a mean of other rows", file(HEAD, "Mean,7,200,0.7", "SD,9,9,9", LINES), "--first-row 4", { firstRow: 4 }],
    ["a mean in another language", file(HEAD, LINES, `Keskiarvo,${MEAN}`), "--last-row 6", { lastRow: 6 }],
    ["a mean without any label", file(bare([HEAD, ...LINES]), MEAN, "5,5,5"), "--last-row 6", { lastRow: 6 }],
    ["limits near the data", file(HEAD, "DL,5,150,0.4", LINES), "--first-row 3", { firstRow: 3 }],
    [
      "limits where no row has a label",
      file(bare([HEAD]), "1.9,60,0.1", bare(LINES)),
      "--first-row 3",
      { firstRow: 3 },
    ],
    ["rows below a mean", file(HEAD, LINES, `Mean,${MEAN}`, "Upper 2s,9,255,0.8"), "--last-row 7", { lastRow: 7 }],
    ["a last SD among numbered samples", file(HEAD, LINES, "SD,2,30,0.2"), "--last-row 6", { lastRow: 6 }],
    ["a lone median", file(HEAD, LINES, "Median,7.1,210,0.58"), "--last-row 6", { lastRow: 6 }],
    ["a word below the data", file(HEAD, LINES, "confidential,,,"), "--last-row 6", { lastRow: 6 }],
    ["two rows of names", file("Who,White,Platelets,Bilirubin", HEAD, LINES), "--header-row 2", { headerRow: 2 }],
  ])("%s", async (_, text, advice, options) => {
    const before = await readWithNotices(saved(text));
    expect(before.warnings[0]).toContain(advice);
    for (const { shareable } of before.notices) expect(shareable).not.toMatch(/\d|labs/);
    expect(await readWithNotices(saved(text), options)).toMatchObject({ content: EXPECTED, warnings: [] });
  });

  test("means that recur and describe other rows draw one", async () => {
    const text = file(HEAD, "Mean,1,2,3", LINES.slice(0, 2), "Mean,4,5,6", LINES.slice(2));
    expect((await readWithNotices(saved(text))).warnings).toContainEqual(expect.stringMatching(/row 2: several rows/));
  });

  test("a total that does not add up is refused, and either advice works", async () => {
    const path = saved(file(HEAD, LINES, "Total,99,2000,7"));
    expect((await faultOf(read(path))).message).toMatch(/row 7.*--last-row 6, or with --last-row 7/s);
    expect(await read(path, { lastRow: 6 })).toEqual(EXPECTED);
    expect((await read(path, { lastRow: 7 })).rows).toHaveLength(6);
  });

  test("in a tall file, a mean of the rows above is left out, whichever columns are read", async () => {
    const lines = Array.from({ length: 6000 }, (_, row) => `P${row},${row % 2},${row % 3},${row % 5}`);
    const table = await open(saved(file(HEAD, lines.slice(0, 3000), "Mean,0.5,1,2", lines.slice(3000))));
    if (table.kind !== "rows") throw new Error("the table is a summary");
    expect(table.notices()).toEqual([]);
    let rows = 0;
    for await (const { values } of table.blocks({ numbers: [] })) rows += values.rows;
    expect(rows).toBe(6000);
    expect(table.notices()).toMatchObject([{ message: expect.stringContaining("row 3002"), changesReading: true }]);
  });

  test.each<[string, number[], string]>([
    ["-200 among temperatures", [18.3, -1.9, 44.6, -200, 9, -200], "-200"],
    ["-200 among large counts", [2, 1479, 640, -200, 212, 88], "-200"],
    ["9999.9", [1013.2, 998.1, 9999.9, 1021, 1004, 1009], "9999.9"],
    ["98 and 99 among ratings", [1, 5, 99, 3, 98, 4], "99,98"],
    ["-9 among ratings", [1, 5, -9, 3, 2, 4], "-9"],
    ["999 among ages", [31, 77, 999, 45, 52, 19], "999"],
    ["a fill value", [0.2, -0.4, 9.96921e36, 0.9, 0.1, 0], "9.96921e+36"],
  ])("%s", async (_, cells, codes) => {
    const text = file(
      "x;y",
      cells.map((cell, row) => `${cell};${row}.5`),
    ).replaceAll(".", ",");
    const { warnings, notices } = await readWithNotices(saved(text));
    expect(warnings).toEqual([expect.stringContaining(`--missing-values ${codes}.`)]);
    expect(notices).toMatchObject([{ column: "x", shareable: expect.not.stringMatching(/\d/) }]);
    const mended = await readWithNotices(saved(text), { missingValues: codes.split(",") });
    expect(mended.warnings).toEqual([]);
    const gaps = codes.split(",").map(Number);
    expect(mended.content.rows.map(([x]) => x)).toEqual(cells.map((cell) => (gaps.includes(cell) ? Number.NaN : cell)));
  });

  test("keys, dates and form status", async () => {
    const text = file(
      "participant,Year,month,drawn,visit_date,vitals_complete,hb,years_smoked,patient,percent_complete",
      "4,2019,3,20190314,43538,2,12,20,1,50",
      "4,2021,11,20211102,44502,0,13,3,0,100",
      "9,2019,1,20190130,43495,2,11,0,1,0",
    );
    const { columns } = await inspect(await open(saved(text)));
    expect(columns.filter((column) => !column.looksLikeId).map(({ name }) => name)).toEqual([
      "hb",
      "years_smoked",
      "patient",
      "percent_complete",
    ]);
  });
});

describe("a name that is spelled like a missing cell", () => {
  const rows = ["A,140,4.1,30", "B,138,3.9,41", "C,143,4.4,28"];
  test.each([
    ["above units", file("id,Na,K,urea", "unit,mM,mEq/L,mg/dL", rows)],
    ["below units", file(",mM,mM,mg/dL", "id,Na,K,urea", rows)],
  ])("%s", async (_, text) => expect((await read(saved(text))).names).toEqual(["Na", "K", "urea"]));

  test("among R's row names", async () => {
    const path = saved('"s1" "s2" "s3"\n"Na" 140 138 143\n"K" 4.1 3.9 4.4\n');
    expect((await read(path, { transpose: true })).names).toEqual(["Na", "K"]);
  });
});

test("a heading among numbered samples draws a warning, and samples after a subtotal none", async () => {
  const headed = await readWithNotices(saved(file(HEAD, "Controls,,,", LINES)));
  expect(headed.warnings).toEqual([expect.stringMatching(/row 2: "Controls".*--missing drop/)]);
  expect((await readWithNotices(saved(file(HEAD, LINES, `Subtotal,${SUM}`, "P6,7,200,0.5")))).warnings).toEqual([]);
});

test("a numbered sample below a subtotal stays one, although it holds the count of the rows above", async () => {
  expect((await read(saved(file(HEAD, LINES, `Subtotal,${SUM}`, "P6,5,5,5")))).rows).toHaveLength(6);
});

test("the advice on a code spares a column in which that number is a value", async () => {
  const path = saved("glucose,pain score\n99,2\n104,99\n87,4\n121,99\n95,1\n");
  expect((await readWithNotices(path)).warnings).toEqual([expect.stringContaining(`'["pain score=99"]'`)]);
  const { content, warnings } = await readWithNotices(path, { missingValues: ["Pain_Score=99"] });
  expect(content.rows.flat()).toEqual([99, 2, 104, Number.NaN, 87, 4, 121, Number.NaN, 95, 1]);
  expect(warnings).toEqual([]);
});

test("a code draws its warning in a column with a unit too", async () => {
  const path = saved("age,dose\n31,2 mg\n45,3 mg\n52,-999 mg\n38,5 mg\n");
  expect((await readWithNotices(path)).warnings).toEqual([expect.stringContaining("--missing-values -999.")]);
  const { content, warnings } = await readWithNotices(path, { missingValues: ["-999"] });
  expect([content.rows.map(([, dose]) => dose), warnings]).toEqual([[2, 3, Number.NaN, 5], []]);
});

test("a code for a column that is not there draws a notice", async () => {
  const path = saved("age,pain\n31,2\n99,3\n87,1\n");
  const told = async (...missingValues: string[]) => (await readWithNotices(path, { missingValues })).told;
  expect(await told("aeg=99")).toMatch(/--missing-values names no column here: "aeg"/);
  expect(await told("Age=99", "-9", "n=none")).toBe("");
});

test.each([
  ["Tube", ["101", "102", "QC", "103", "104"]],
  ["Sample", ["1.1", "1.2", "2.1", "2.2", "blank"]],
  ["Notes", ["ok", "2", "ok", "", "ok"]],
])("%s holds labels", async (name, cells) => {
  const lines = each((line, row) => line.replace(/^\w+/, cells[row]));
  expect(await read(saved(file(HEAD.replace("patient", name), lines)))).toEqual(EXPECTED);
});

test.each([
  ["Patientennummer", 4_711_000],
  ["PATNO", 3000],
  ["VisitYear", 1990],
  ["SampleDate", 240_101],
  ["collected", 1_704_067_201],
])("%s is a key or a date", async (name, first) => {
  const lines = each((line, row) => line.replace(/^\w+/, `${first + 3 * row}`));
  const table = await open(saved(file(HEAD.replace("patient", name), lines)));
  expect((await inspect(table)).columns[0].looksLikeId).toBe(true);
});

test.each(["mm Hg", "Jahre"])("%s is a unit", async (unit) => {
  expect((await read(saved(`a,b\n120 ${unit},1\n95 ${unit},2`))).rows.flat()).toEqual([120, 1, 95, 2]);
});

describe("limits", () => {
  test("one without a number names the rule that reads it", async () => {
    expect((await faultOf(read(saved("a,b\n1,2\n<LOD,3")))).message).toContain("--censored missing");
  });

  const path = saved("who;crp;hcg\nA;<0,6;12\nB;4,5;> 2000\nC;≤1;>=500\n");
  const gap = Number.NaN;
  test.each([
    ["half", [0.3, 12, 4.5, 2000, 0.5, 500], /"crp": 2 cells below a limit, read as half/],
    ["limit", [0.6, 12, 4.5, 2000, 1, 500], /"hcg": 2 cells above a limit, read as the limit/],
    ["missing", [gap, 12, 4.5, gap, gap, gap], /read as missing/],
  ] as const)("--censored %s", async (censored, cells, notice) => {
    const { content, told } = await readWithNotices(path, { censored });
    expect(content.rows.flat()).toEqual(cells);
    expect(told).toMatch(notice);
  });

  test("one that gives no number can only be missing", async () => {
    expect((await read(saved("a,b\n<LOD,1\n7,2"), { censored: "missing" })).rows.flat()).toEqual([gap, 1, 7, 2]);
  });

  test("with a unit", async () => {
    expect((await read(saved("a,b\n<4 mg,1\n7 mg,2\n<6,3"), { censored: "half" })).rows.flat()).toEqual([
      2, 1, 7, 2, 3, 3,
    ]);
  });

  test.each<[string, ReadOptions, RegExp]>([
    ["a,b\n<2,1\n7,2", {}, /row 2, column "a".*--censored half/s],
    [`a,b\n${"<2,1\n".repeat(300)}7,2`, {}, /--censored half/],
    ["a,b\n<-2,1\n7,2", { censored: "half" }, /negative limit.*--censored limit/s],
    ["a,b\n7,1\n<LOD,2", { censored: "half" }, /"<LOD" is not a number.*--missing-values/s],
    [`a,b\n${"7 mg,1\n".repeat(300)}2 g,2`, {}, /"2 g" has another unit/],
    [`a,b\n${"7%,1\n".repeat(300)}7,2`, {}, /"7" has another unit/],
    ["a,b\n1,n.d.\n2,7\n3,n.d.\n4,lost\n5,9", {}, /mixes numbers and text/],
  ])("a fault stays one (%#)", async (text, options, message) => {
    expect((await faultOf(read(saved(text), options))).message).toMatch(message);
  });
});

describe("clean tables are read as they stand, in silence", () => {
  test.each([
    [
      "labels that are also statistics",
      file(
        HEAD,
        ["SD", "TN", "Max", "Ann", "N"].map((name, row) => `${name},${ROWS[row]}`),
      ),
      5,
    ],
    ["a grade called average", "grade,a,b\ngood,1,1\npoor,3,3\naverage,2,2\naverage,3,1\ngood,1,2", 5],
    ["a remark after the label of a sample without values", file(HEAD, "P0 (lost in the post),,,", LINES), 6],
    ["a long name without values", "lake,a,b\nErie,1,2\nGreat Salt Lake,,\nHuron,3,1\nMead,2,2", 4],
    ["a label with a colon", file(HEAD, LINES, "QC: high,7,,"), 6],
    ["samples without values", file(HEAD, LINES, "P6,,,", "", "P7,,,", "lost in the post,NA,NA,NA"), 8],
    ["remarks on samples without values", "hb,remark\n12,ok\n,tube broke in transit\n13,\nNA,", 4],
    ["a German word for sample", "Probe,Cu,Pb\nA,1,2\nB,3,1", 2],
    ["gaps that begin like comments", "a,b,,\n1,2,,\n#N/A,3,,\n#N/A,#N/A,,\n2,1,,", 4],
    ["operations called total", "op,a,b\nTotal,1,7\nPartial,2,3\nTotal,5,1\nPartial,4,4\nPartial,3,9", 5],
    ["age groups and times", "age,at,x\n<18,0h,1\n18-65,24h,2\n>65,48h,4", 3],
    ["doubling", "a,b\n1,1\n1,1\n2,2\n4,4\n8,8\n16,16", 6],
    ["scales around zero", "a,b,c\n-200,-1,-3\n-100,1,3\n0,1,-1\n100,-1,0\n200,1,2", 5],
    ["a real 99", "pulse,pct\n99,99.9\n72,98.1\n88,97\n77,99\n64,100", 5],
    ["visits in rows", "who,test,hb,crp\nA,pre,1,2\nA,post,2,3\nB,pre,3,1\nB,post,1,1", 4],
  ])("%s", async (_, text, rows) => {
    const { content, notices } = await readWithNotices(saved(text));
    expect(notices).toEqual([]);
    expect(content.rows).toHaveLength(rows);
  });

  test.each(["wdbc", "penguins"])("%s", async (name) => {
    const { notices, columns } = await inspect(await open(projectFile(`examples/data/${name}.csv`)));
    expect([...notices, ...columns.filter(({ looksLikeId }) => looksLikeId)]).toEqual([]);
  });
});
