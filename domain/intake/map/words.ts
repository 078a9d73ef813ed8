// Names that the aliases do not know, recognised by their words. Each of these is a guess, which must not cost a lead:
// it fills a field only if that is empty and the value fits.
import { anyWord, wordsOf } from '#domain/values/fold.js'
import type { ALIASES } from './aliases.js'
import { foreignNamesOf, foreignPhrases, foreignWords } from './foreign.js'

/** `may_call` is an opt-out when it says no. `status` is one when its value says so. */
export type Guess = keyof typeof ALIASES | 'may_call' | 'status'

const SOMEONE_ELSE =
  anyWord(`agent owner rep manager assistant spouse partner referrer referral referred vendor dealer
  seller provider sender support emergency creator created modified updated assigned assignee tracking cc bcc reply from
  store branch salesperson recruiter parent guardian child kid pet coapplicant co advertiser account admin
  ${foreignWords('someoneElse')} ${foreignWords('owner')}`)
// The name speaks about such a value, or about another place than the person's own.
const ABOUT_IT =
  anyWord(`label type kind carrier status verified verification valid score id hash hashed model os device
  app time date consent opt subject domain count preference format`)
const ELSEWHERE = anyWord('birth license licence previous former old destination to incorporation ip')
const NO_PHONE = anyWord('fax facsimile pager ext extension')
const FILLER = anyWord(
  `what whats s is are your you and please enter the my our contact customer client applicant prospect
  patient lead person primary legal full homeowner buyer borrower caller display of \\d+`,
  'g',
)

const PHONE =
  anyWord(`phones? tel telephone mobile mob cell cellphone cellular landline phonenumber whats\\s?app
  (contact|best|callback|call\\sback|reminder)\\s(number|no) ${foreignNamesOf('phone', 'other_phone')}`)
const EMAIL = anyWord(`e\\s?mails? emailaddress mail ${foreignNamesOf('email')}`)

const OPT_OUT = new RegExp(
  `donot(allow)?(call|contact|phone|dial|solicit|disturb|ring)|(dont|never|stop)(call|contact|phone)|opt(ed)?out|^no(phone)?calls?(list|flag)?$|${foreignPhrases('doNotCall')}`,
)
const MAY_CALL_ABROAD = new RegExp(`(${foreignPhrases('mayCall')})$`)
// These mean it only as the whole name: "Blacklist reason" is no flag.
const BARRED = /^((is|calls?|phone) )?(dnd( settings| flag| calls?)?|(black|block) ?list(ed)?|suppressed)$/
const OTHER_CHANNEL =
  /mail|sms|text|fax|newsletter|correo|correio|courriel|whatsapp|tracking|cookie|postal|push|survey/
const MAY_CALL =
  /\b((ok|okay|allowed|permission|consents?|consented|agrees?|agreed) to|allows?|can( we| i)?|may( we| i)?) (be )?(phone )?(calls?|called|phone|contact|contacted)( you| me)?$|\b(call|calls|phone) (opt in|consent|permission|allowed)$|\b(opt in|consents?|permissions?|preferences) (calls?|phone|voice)$|^(is )?callable$|\b(not on|not|non) dnc\b/
// Not "TCPA" alone, which is also how scrubbers mark people who sue.
const TCPA_CONSENT = /\btcpa (consent(ed)?|opt(ed)? ?in|agreed?|accepted)( (given|flag|status))?$/
// "DNC scrubbed: yes" is no opt-out, and neither is "Do not call before: 9:00".
const NOT_THE_FLAG =
  anyWord(`check checked scrub scrubbed clean clear cleared passed verified compliant url link id policy
  language before after between until during ${foreignWords('when')}`)
const STATUS = anyWord(
  `status disposition dispo result outcome stage tags? contact\\s(method|preferences?)$ ${foreignWords('status')}`,
)

const PARTS: [Guess, RegExp][] = [
  ['timezone', anyWord('time\\s?zone tz')],
  ['postal_code', anyWord('zip zipcode zip\\s?\\d postal\\scode postalcode post\\s?code postal$')],
  ['region', anyWord('state province admin\\sarea\\slevel\\s1')],
  ['country', anyWord('country')],
  ['city', anyWord('city town locality')],
]

/** A consent's wording often tells how to opt out. A tick beside it is no opt-out. */
export const TELLS_HOW_TO_STOP =
  /\b(reply(ing)?|text(ing)?|send) stop (to|at)\b|\b(may|can) (opt out|unsubscribe)\b/

function guessOptOut(words: string): Guess | undefined {
  if (TELLS_HOW_TO_STOP.test(words)) return undefined
  const joined = words.replaceAll(' ', '')
  const isOfCalls = /call/.test(joined) || (/phone/.test(joined) && !/sms|text|whatsapp/.test(joined))
  if (OTHER_CHANNEL.test(joined) && !isOfCalls) return undefined
  const saysNo =
    OPT_OUT.test(joined) ||
    BARRED.test(words) ||
    /\b(dnc|dncl|tps)\b/.test(words) ||
    (isOfCalls && /unsubscribe/.test(joined))
  if (
    (MAY_CALL.test(words) || MAY_CALL_ABROAD.test(joined) || TCPA_CONSENT.test(words)) &&
    !OPT_OUT.test(joined)
  )
    return 'may_call'
  if (saysNo) return NOT_THE_FLAG.test(words) ? 'status' : 'do_not_call'
  return STATUS.test(words) ? 'status' : undefined
}

function guessName(words: string): Guess | undefined {
  const rest = words.replace(FILLER, '').replaceAll(' ', '')
  if (/^(first|given|fore)name$|^namefirst$/.test(rest)) return 'first_name'
  if (/^(last|family|sur)name$|^namelast$/.test(rest)) return 'last_name'
  if (/^(company|organi[sz]ation|employer|business)(name)?$/.test(rest)) return 'company'
  return /^(firstlast)?name$/.test(rest) ? 'full_name' : undefined
}

export const namesSomeoneElse = (name: string): boolean =>
  name.length < 200 &&
  (SOMEONE_ELSE.test(wordsOf(name)) || /^(previous|old|before|user|company|org\w*)\b/.test(wordsOf(name)))

/** Whether the name is a phone's, whoever's that is. */
export function namesAPhone(name: string): boolean {
  const words = wordsOf(name)
  return PHONE.test(words) && !NO_PHONE.test(words)
}

/** Whether the name says that its value is no way to reach the person, however much it looks like one. */
export function namesSomethingElse(name: string): boolean {
  const words = wordsOf(name)
  return (
    NO_PHONE.test(words) ||
    /\b(id|account|member|order|policy|invoice|ref|reference|npi|ssn|agent|rep|assigned|created)\b/.test(
      words,
    )
  )
}

export function guessByWords(name: string): Guess | undefined {
  const words = wordsOf(name)
  const optOut = guessOptOut(words)
  if (optOut ?? SOMEONE_ELSE.test(words)) return optOut
  if (/^(phone |tel )?(area code|npa)$/.test(words)) return 'area_code'
  if (namesAPhone(name)) return 'other_phone'
  if (
    EMAIL.test(words) &&
    !/\bmail(ing)? (addr|st\b|street|city|state|zip)/.test(words.replace('e mail', 'email'))
  )
    return 'email'
  const part = PARTS.find(([, pattern]) => pattern.test(words))?.[0]
  if (part === 'timezone') return part
  if (ABOUT_IT.test(words) || ELSEWHERE.test(words)) return undefined
  if (part) return part
  if (
    /\b(street|address)( line)?( 1)?$/.test(words) &&
    !/\b(web|website|mac|url|wallet|remote)\b/.test(words)
  )
    return 'address'
  return guessName(words)
}
