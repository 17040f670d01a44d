import { describe, expect, test } from "vitest";
import type { ReadOptions } from "../index.ts";
import { faultOf, read, readWithNotices, saved } from "../testing/read.ts";

const EXPECTED = {
  names: ["ACTB", "MAX", "TP53"],
  rows: [
    [910.5, 31, 2.5],
    [875, 28.5, 3],
    [1020, 35, 1.5],
    [990, 26, 2],
  ],
};
const table = (head: string, ...before: string[]) =>
  [head, ...EXPECTED.names.map((name, at) => `${name},${before[at] ?? ""}${EXPECTED.rows.map((row) => row[at])}`)].join(
    "\n",
  );
const PLAIN = table("gene,s1,s2,s3,s4");
const withRow = (row: string) => PLAIN.replace("\n", `\n${row}\n`);

describe("--transpose", () => {
  test.each<[string, string, RegExp?]>([
    ["a plain table", PLAIN],
    ["no name for the names", PLAIN.replace("gene", "")],
    ["R's write.table", PLAIN.replace("gene,", "").replaceAll(",", "\t")],
    ["pandas' index", PLAIN.replace(/^/gm, (_, at) => (at === 0 ? "," : `${at},`))],
    ["decimal commas", PLAIN.replaceAll(",", ";").replaceAll(".", ",").replace("1020", "1.020")],
    [
      "annotations",
      table("Symbol,Description,Entrez ID,gene_length,w,x,y,z", "actin,60,1812,", "a b,4149,2010,", "p,7157,2579,"),
      /left out: "Entrez ID", "gene_length"/,
    ],
    ["an unknown annotation", table("gene,tissues,s1,s2,s3,s4", "3,", "1,", "2,"), /left out: "tissues"/],
    ["a mean beside the samples", PLAIN.replace("s4", "s4,Mean").replace(/\d$/gm, "$&,9"), /left out: "Mean"/],
    ["a row of text labels", withRow("genotype,wt,wt,ko,ko"), /read as text: "genotype"/],
    ["a row of numeric labels", withRow("Batch,1,1,2,2"), /read as text: "Batch"/],
    ["labels of both kinds", withRow("class,0,0,1,1\nward,a,b,a,b")],
    ["labels at the foot", `${PLAIN}\nward,a,b,a,b\n__no_feature,5,6,7,8`],
    ["labels above the names", `arm,wt,wt,ko,ko\n${PLAIN}`],
    ["a total", `${PLAIN}\nTotal,944,906.5,1056.5,1018`, /summaries/],
    ["GCT", `#1.2\n3,4\n${table("Name,Description,a,b,c,d", "na,", "x,", "y,")}`.replaceAll(",", "\t")],
    [
      "MaxQuant's columns",
      table(`Gene names,iBAQ a,${[..."abcd"].map((sample) => `LFQ intensity ${sample}`)}`, "5,", "6,", "7,"),
    ],
  ])("%s", async (_, text, notice = /(?:)/) => {
    const { content, told, warnings } = await readWithNotices(saved(text), { transpose: true });
    expect(content).toEqual(EXPECTED);
    expect(told).toMatch(notice);
    expect(warnings).toEqual([]);
  });

  test("samples and their labels can name the sites", async () => {
    const { labels } = await read(saved(withRow("site,01,01,2,2")), { transpose: true }, ["sample", "site"]);
    expect(labels).toEqual(["s1", "s2", "s3", "s4", "01", "01", "2", "2"]);
  });

  test.each<[string, ReadOptions, string[]]>([
    ["nm,a,b\n400,1,2\n402,3,4", {}, ["400", "402"]],
    ["a,b\n1,2\n3,4", {}, ["x1", "x2"]],
    ["1,2\n3,4", { noHeader: true }, ["x1", "x2"]],
    ["p,1,2\nq,3,4", { noHeader: true }, ["p", "q"]],
    ["gene,a,b\np,1,2\np,3,4", { renameDuplicates: true }, ["p", "p.2"]],
    ["gene,a,b\nsample,1,2\nq,3,4\nr,5,6", { lastRow: 3 }, ["sample", "q"]],
  ])("the names in %j", async (text, options, names) => {
    const rows = [
      [1, 3],
      [2, 4],
    ];
    expect(await read(saved(text), { ...options, transpose: true })).toEqual({ names, rows });
  });

  test("limits and codes are judged by variable", async () => {
    const path = saved("test,a,b,c,d\ncrp,<1,4,6,5\nhb,12,-999,13,11");
    const { content, notices } = await readWithNotices(path, { transpose: true, censored: "half" });
    expect(content.rows[0]).toEqual([0.5, 12]);
    expect(notices.map(({ level, column }) => `${level} ${column}`)).toEqual(["warning hb", "notice crp"]);
  });

  test.each([
    ["gene,a,b\np,1,2\np,3,4", /row 3.*"p" is a duplicate of row 2.*--rename-duplicates/s],
    ["gene,a,b\np,1,2\n,3,7", /row 3.*no name/],
    ["gene,a,b,c\np,1,2,3\nq,3,4,x", /transposed, row 4, column "q": "x" is not a number/],
  ])("%j is refused", async (text, message) => {
    expect((await faultOf(read(saved(text), { transpose: true }))).message).toMatch(message);
  });

  test.each([
    PLAIN,
    PLAIN.replace("gene,s1,s2,s3,s4", "x,GSM1001,GSM1002,GSM1003,GSM1004"),
    PLAIN.replace("gene", "what").replace("MAX", "MYC"),
    "id,a,b\nENSG00000141510,1,2\nENSG00000012048,3,4",
    "Element,Soil A,Soil B,Loam\nCu,41,38,45\nPb,5,6,4\nCd,0.1,0.2,0.15",
    "Wavelength (nm),a,b\n400,1,2\n402,3,4",
    table("Sample ID,1001,1002,1003,1004").replace("MAX", "MYC"),
    table("Patient,731,58,90412,2217").replace("MAX", "MYC"),
  ])("%j draws a warning without it", async (text) => {
    expect((await readWithNotices(saved(text))).warnings).toEqual([expect.stringContaining("--transpose")]);
    expect((await readWithNotices(saved(text), { transpose: false })).warnings).toEqual([]);
  });

  test.each([
    "Sample,400,410,420,430",
    "Subject,1990,1991,1992,1993",
    "Species,1,2,3,4",
    "Sample,400,401,402,403",
    "Sample,0,15,30,60",
    "Country Name,1,2,3,4",
  ])("%s draws none, though each row has a scale of its own", async (head) => {
    expect((await readWithNotices(saved(table(head).replace("MAX", "MYC")))).warnings).toEqual([]);
  });

  const geo = `!Series_title,A study\n${"!Sample_data_row_count,3,3,3,3\n".repeat(20_000)}!series_matrix_table_begin`;
  const counts = table("Geneid,Chr,Start,End,Strand,Length,w,x,y,z", "1,5,9,+,4,", "2,1,8,-,7,", "2,20,29,-,9,");
  test.each([
    ["GEO", `${geo}\n${PLAIN.replace("gene", "ID_REF")}\n!series_matrix_table_end\n`],
    ["featureCounts", counts],
  ])("%s needs no flag", async (name, text) => {
    const path = saved(text.replaceAll(",", "\t"));
    const { content, notices } = await readWithNotices(path);
    expect(content).toEqual(EXPECTED);
    expect(notices[0]).toMatchObject({ shareable: expect.stringContaining(name), changesReading: true });
    expect((await read(path, { transpose: false })).rows).toHaveLength(3);
  });
});

describe("--long", () => {
  const cells = EXPECTED.rows.flatMap((row, sample) =>
    row.map((value, at) => ({ sample, name: EXPECTED.names[at], value })),
  );
  const long = (head: string, line: (cell: (typeof cells)[number]) => string, order = cells) =>
    saved([head, ...order.map(line)].join("\n"));

  test.each([
    ["mrn,analyte,result", long("result,mrn,analyte,age", (c) => `${c.value},${70 + c.sample},${c.name},${c.sample}`)],
    [
      "id,variable,value",
      long(
        "id,variable,value",
        (c) => `p${c.sample},${c.name},${c.value}`,
        cells.toSorted((a, b) => a.name.localeCompare(b.name)),
      ),
    ],
    ["who,what,much", long("who,what,much", (c) => `p${c.sample},${c.name},${c.value}`)],
    [
      "subject,visit,test,value",
      long("subject,visit,test,value", (c) => `p${c.sample >> 1},v${c.sample % 2},${c.name},${c.value}`),
    ],
  ])("the warning names %s, and that works", async (flag, path) => {
    expect((await readWithNotices(path)).warnings).toEqual([expect.stringContaining(`--long ${flag}.`)]);
    expect(await readWithNotices(path, { long: flag.split(",") })).toMatchObject({ content: EXPECTED, warnings: [] });
  });

  test("absent tests are gaps, steady columns are labels, and mixed units draw a warning", async () => {
    const path = saved(
      "id,site,test,value,unit\nA,graz,hb,12,g/dL\nB,linz,crp,<2,mg/L\nB,linz,hb,130,g/L\nC,linz,crp,3,mg/L",
    );
    const { content, warnings } = await readWithNotices(path, { long: ["ID", "test", "value"], censored: "half" }, [
      "site",
    ]);
    expect(content.rows.flat()).toEqual([12, Number.NaN, 130, 1, Number.NaN, 3]);
    expect(content.labels).toEqual(["graz", "linz", "linz"]);
    expect(warnings).toEqual([expect.stringMatching(/column "hb": its values are in different units/)]);
  });

  test.each([
    ["id,test,value\nAda,hb,1\nAda,hb,2", /row 3: "Ada" has a second value for "hb"/],
    ["id,test,value\nAda,hb,1\n,crp,2", /row 3, column "id": a cell is empty/],
    ["id,what,value\nAda,hb,1", /no column "test"/],
  ])("%j is refused", async (text, message) => {
    const fault = await faultOf(read(saved(text), { long: ["id", "test", "value"] }));
    expect(fault.message).toMatch(message);
    expect(fault.shareable).not.toMatch(/Ada/);
  });
});

describe("a table of compounds", () => {
  const samples = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo"];
  const table = (head: string, ...rows: string[]) =>
    saved([head, ...rows.map((row, index) => `${row},${samples.map((_, at) => 5 + index + at / 4)}`)].join("\n"));

  test("an unknown annotation among known ones is no sample", async () => {
    const path = table(`Compound,Drift,m/z,${samples}`, "urea,410,61.04", "lactate,388,91.04", "glucose,512,181.07");
    expect((await read(path, { transpose: true })).rows).toHaveLength(6);
  });

  test("a control without a number draws no warning, and a row of class numbers is no variable", async () => {
    const path = table("Compound,Control,T1,T2,T3,T4,T5,T6", "Class ID,1", "urea,5", "lactate,6");
    const { content, warnings } = await readWithNotices(path, { transpose: true });
    expect(content).toMatchObject({ names: ["urea", "lactate"], rows: { length: 7 } });
    expect(warnings).toEqual([]);
  });

  test("samples may be numbered in any order", async () => {
    const path = table("Compound,17,4,22,9,1,31", "urea", "lactate");
    expect((await read(path, { transpose: true })).names).toEqual(["urea", "lactate"]);
  });

  test("one whose corner says Sample draws the warning", async () => {
    const rows = Object.entries({ urea: 30, iron: 0.1, sodium: 140 }).map(
      ([name, size]) => `${name},${[1, 1.1, 1.2, 0.9, 1, 1.3, 0.8].map((factor) => factor * size)}`,
    );
    const { warnings } = await readWithNotices(saved(["Sample,P1,P2,P3,P4,P5,P6,P7", ...rows].join("\n")));
    expect(warnings).toEqual([expect.stringContaining("--transpose")]);
  });
});

test("a word among a long table's values is a fault that names --long", async () => {
  const rows = ["A", "B", "C"].flatMap((id, at) => [
    `${id},hb,1${at},4${at}`,
    `${id},crp,${at},4${at}`,
    `${id},hiv,neg,4${at}`,
  ]);
  const path = saved(["pid,examen,valeur,age", ...rows].join("\n"));
  expect((await faultOf(read(path))).message).toContain("--long pid,examen,valeur.");
  expect((await read(path, { long: ["pid", "examen", "valeur"] })).names).toEqual(["hb", "crp"]);
});

test("a row of labels without a name is not named by its number", async () => {
  const path = saved("title\n\ngene,s1,s2,s3\n,wt,ko,wt\nA,1,2,3\nB,4,6,5\n");
  expect(await read(path, { transpose: true }, ["(labels 1)"])).toMatchObject({ labels: ["wt", "ko", "wt"] });
});
