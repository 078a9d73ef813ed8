// What a reported result means, whether or not it is one of the centre's codes.
import { fold } from '#domain/values/fold.js'
import { findCode, type ResultCode } from './codes.js'

export interface Meaning extends Omit<ResultCode, 'label' | 'aliases' | 'return_reason'> {
  /** If it is false, `code` is the result as it was reported. */
  isKnown: boolean
}

// For a centre that has deleted the code no_answer.
const NO_ANSWER = { retry_after_minutes: 120, max_tries: 6 }

// Diallers put letters around it: QDNC, DNCL, DNCQ, DNCRT.
const DNC = /\b[a-z]?dnc[a-z]{0,2}\b/
const IN_WORDS =
  /(donot|dont|never|stop|no(more|further))(call|contact|phone|ring|dial|solicit)|opt(ed)?out|(remove|take)\w*(from|off)\w*list|nollamar|naoligar|nepasappeler|nichtanrufen|nonchiamare|nietbellen/
// "Not on DNC", "DNC scrubbed" and "Never contacted" are no opt-outs. "DNC passed away" is one.
const SAYS_OTHERWISE =
  /\b(not?|non)( on| a)?( the)? (dnc|opt)|(?<!made( it)? )\b(scrub|check|clear|pass)(bed|ed)?\b(?! away)|\bnever (called|contacted|phoned|diall?ed|rings)\b/
// Nor is "Do not call before 5". But "DNC after complaint" and "Do not call, asked today" name no time to avoid.
const NAMES_A_TIME =
  /(call|contact|phone|ring|dial|dnc)(s|ing)?( me| them| him| her| back| again)* (today|tomorrow|(before|after|until|till|between|during) (the )?(\d|noon|lunch|dinner|work|office|business|hours|morning|afternoon|evening|night|next|tomorrow|week|[a-z]*day))/
// Another clause takes it back only as the outcome of a check, as in "DNC: scrub passed".
const IS_VERDICT = /^(scrub|check|clear|pass)(bed|ed)?\b(?! (away|the|with))/
const CLAUSE_END = /[,;:(|]|\s[-–—]|[-–—.]\s/
// With more words, these may be about e-mails.
const IS_ALL_OF_IT = /^(unsubscribed?|remove me)$/

const wordsOf = (text: string) =>
  fold(text.replace(/(\p{Ll})(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})|(\p{L})(\p{N})/gu, '$1$3$5 $2$4$6'))
    .replace(/\b(\w)\./g, '$1')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim()

function saysDoNotCall(result: string): boolean {
  const whole = wordsOf(result)
  const clauses = result.split(CLAUSE_END).map(wordsOf)
  if (IS_ALL_OF_IT.test(whole)) return true
  if (NAMES_A_TIME.test(whole)) return false
  return [whole, ...(clauses.some((words) => IS_VERDICT.test(words)) ? [] : clauses)].some(
    (words) => !SAYS_OTHERWISE.test(words) && (DNC.test(words) || IN_WORDS.test(words.replaceAll(' ', ''))),
  )
}

/** An unknown result is an opt-out if its words say so. Otherwise it waits and gives up as `no_answer` does. */
export function meaningOf(codes: ResultCode[], result: string): Meaning {
  const known = findCode(codes, result)
  if (known) return { ...known, isKnown: true }
  const { retry_after_minutes, max_tries } = codes.find(({ code }) => code === 'no_answer') ?? NO_ANSWER
  const do_not_call = saysDoNotCall(result)
  return {
    code: result.trim(),
    isKnown: false,
    status: null,
    retry_after_minutes,
    max_tries,
    reached: do_not_call,
    do_not_call,
  }
}
