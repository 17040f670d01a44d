import { randomBytes } from "node:crypto";
import { FedspcaError, messageOf, quoted } from "@fedspca/core";
import { beyondFirstRelease, FIRST_RELEASE, parseJob, settingsOf } from "@fedspca/methods";
import { type InquiryAnswer, inquiryAnswerSchema, parseJson } from "@fedspca/protocol";
import type { Members } from "./enrolment/members.ts";
import { rosterFrom } from "./jobs/roster.ts";
import type { Sites } from "./sites.ts";

const TIMEOUTS = { siteTimeout: 1, stepTimeout: 60 };
/** The advice that ends a job's time-out. No flag sets an inquiry's. */
const JOB_ADVICE = /, (or raise --|and submit the job again).*/;

/** Of one analyst, over all connections. */
const MOST_UNANSWERED = 100;

type SiteAnswers = (InquiryAnswer & { site: string })[];

/** The analysts' dry runs and questions about columns. No queue holds them back as it does jobs, so they are counted. */
export class Inquiries {
  private readonly unanswered = new Set<{ readonly analyst: string }>();

  constructor(
    private readonly sites: Sites,
    private readonly members: Members,
  ) {}

  /** Without `settings`, every invited site is asked for its columns. With them, the job's sites judge them. */
  ask(analyst: string, settings: string, named: readonly string[]): Promise<SiteAnswers> {
    if ([...this.unanswered].filter((entry) => entry.analyst === analyst).length >= MOST_UNANSWERED) {
      const cause = `You have ${MOST_UNANSWERED} dry runs or questions about columns under way, which is the limit`;
      throw new FedspcaError("refused", `${cause}. Wait for their answers, which takes a minute at most.`);
    }
    const { sites, members } = this;
    const roster = rosterFrom(named, members.activeSites(), (site) => settings === "" || sites.isOnline(site));
    const [answers, entry] = [inquire(sites, analyst, roster, settings), { analyst }];
    this.unanswered.add(entry);
    return answers.finally(() => this.unanswered.delete(entry));
  }
}

/** Asks each site on its own, so that one's refusal or absence hides no other's answer. Nothing is stored. */
export function inquire(sites: Sites, analyst: string, roster: string[], given: string): Promise<SiteAnswers> {
  const job = given === "" ? undefined : parseJob(parseJson(given));
  const message = { kind: "inquiry", analyst, roster, settings: job ? JSON.stringify(settingsOf(job)) : "" } as const;
  const ask = async (site: string): Promise<InquiryAnswer> => {
    if (!sites.isOnline(site)) return { refusal: "is offline." };
    if (sites.releaseOf(site) === FIRST_RELEASE) {
      const lacking = job && beyondFirstRelease(job);
      // It may well serve the job, but it cannot be asked beforehand.
      if (job && !lacking) return {};
      const cause = lacking ? `does not know this job's ${lacking}` : "cannot list its columns";
      return { refusal: `runs release ${FIRST_RELEASE}, which ${cause}. Ask the site to upgrade its worker.` };
    }
    const answer = (await sites.ask(randomBytes(6).toString("hex"), TIMEOUTS, [{ sites: [site], message }])).bySite.get(
      site,
    );
    const parsed = inquiryAnswerSchema.safeParse(
      answer?.kind === "reply" && parseJson(Buffer.from(answer.payload).toString()),
    );
    return parsed.data ?? { refusal: "sent an answer of the wrong shape." };
  };
  const unanswered = (site: string, error: unknown): InquiryAnswer => ({
    refusal: messageOf(error)
      .replace(`site ${quoted(site)}`, "")
      .replace(/^:? /, "")
      .replace(JOB_ADVICE, "."),
  });
  return Promise.all(
    roster.map(async (site) => ({ site, ...(await ask(site).catch((error: unknown) => unanswered(site, error))) })),
  );
}
