// Has new leads checked between two runs of their job, so that the writer never waits for a service.
import { Problem, quote } from '#domain/base/problem.js'
import { inTurns, type Checker } from '#domain/buying/checks/checker.js'
import { effectOf, error, type Answer } from '#domain/buying/checks/questions.js'
import { runAlone } from '#domain/leads/writer/reader.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { Answers } from '../books/answers.js'
import type { Intake } from '../intake.js'
import type { Outcome } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Idempotency, Sender } from '../sender.js'
import { Admission, isFinal, Unchecked, type Asking } from './decide.js'

// A batch's sender will not wait much longer. An import has no such limit.
const BATCH_TIME_MS = 15_000
const NO_TIME = error('outage', 'Its batch had no time left for it.')

export interface Request {
  sender: Sender
  submissions: Submission[]
  idempotency?: Idempotency
}

/** Decides a batch as if every check were to pass, so that nothing is paid for a lead that its own batch leaves no place. */
function rehearsal({ sender, submissions, idempotency }: Request): Job<Asking[]> {
  return (round) => {
    const admission = new Admission(round, sender)
    const candidates = submissions.map((submission) => admission.ask(submission))
    const { client_id } = sender.owner
    if (idempotency) round.book(Answers).ask(client_id, idempotency)
    return () => {
      const remembered = idempotency && round.book(Answers).of(client_id, idempotency)
      return candidates.flatMap((candidate, item) => {
        candidate.submission.isPassedOver = isFinal(remembered?.get(item)) || !!admission.refusalOf(candidate)
        if (candidate.submission.isPassedOver) return []
        const questions = admission.questionsOf(candidate)
        admission.admit(candidate)
        return questions
      })
    }
  }
}

/** The checks go side by side, each at its own pace. Returns whether any lead is refused. */
async function askAll(
  checker: Checker,
  questions: Asking[],
  caller: string,
  deadline: number,
): Promise<boolean> {
  const checks = new Set(questions.map(({ check }) => check))
  const effects = new Map<Asking, ReturnType<typeof effectOf>>()
  async function ask(question: Asking): Promise<void> {
    const { check, submission } = question
    const answer: Answer = performance.now() < deadline ? await checker.ask(question, caller) : NO_TIME
    submission.answers ??= new Map()
    submission.answers.set(check.revision, answer)
    const effect = effectOf(check, answer)
    // An outage must not refuse a whole file, which can be resumed instead.
    effects.set(
      question,
      submission.inFile && answer.state === 'error' && effect === 'refuse' ? 'retry' : effect,
    )
  }
  await Promise.all(
    [...checks].map((check) =>
      inTurns(
        questions.filter((one) => one.check === check),
        check.at_once,
        ask,
      ),
    ),
  )
  const refused = new Set(
    questions.filter((one) => effects.get(one) === 'refuse').map(({ submission }) => submission),
  )
  const open = questions.find((one) => effects.get(one) === 'retry' && !refused.has(one.submission))
  if (open) {
    const { inFile } = open.submission
    const advice = inFile
      ? `The import ${inFile.import_id} has stopped, and can be resumed.`
      : 'Nothing was stored, so send it again.'
    const message = `The check ${quote(open.check.name)} cannot be made just now. ${advice}`
    throw new Problem('unavailable', message, { retry_after: 10 })
  }
  return refused.size > 0
}

/** Runs the request's job in the writer, and again once its leads have been checked, if they must be. */
export async function runChecked(
  { db, writer, checker }: Intake,
  request: Request,
  job: Job<Outcome[]>,
): Promise<Outcome[]> {
  const { sender, submissions } = request
  const isBatch = submissions.length > 1
  const caller = `${sender.owner.client_id} ${isBatch}`
  const deadline = submissions[0]?.inFile ? Infinity : performance.now() + BATCH_TIME_MS
  const asked: Asking[] = []
  for (;;) {
    let questions: Asking[]
    try {
      const outcomes = await writer.run(job, submissions.length)
      checker.forget(asked)
      return outcomes
    } catch (error) {
      if (!(error instanceof Unchecked)) throw error
      questions = error.questions
    }
    // A lead that a check refuses may leave a place for a later one of its batch.
    for (let goesOn = true; goesOn;) {
      if (isBatch) questions = await runAlone(db, writer.settings, rehearsal(request))
      asked.push(...questions)
      goesOn = (await askAll(checker, questions, caller, deadline)) && isBatch
    }
  }
}
