/** Every way in which a request is refused. The codes are a contract, and docs/errors.md explains each. */
export const PROBLEMS = {
  malformed: [400, 'The request is malformed'],
  invalid_query: [400, 'The query string is not valid'],
  unauthenticated: [401, 'Credentials are needed'],
  invalid_token: [401, 'The access token is not valid'],
  invalid_credentials: [401, 'The credentials are not valid'],
  invalid_signature: [401, 'The request signature is not valid'],
  invalid_dpop_proof: [401, 'The DPoP proof is not valid'],
  second_factor_required: [401, 'A code is needed too'],
  forbidden: [403, 'The caller lacks a permission'],
  escalation: [403, 'The caller cannot hand out more than it holds'],
  address_not_allowed: [403, 'The client may not call from this address'],
  https_required: [403, 'HTTPS is required'],
  cross_site: [403, 'The request came from another site'],
  not_found: [404, 'Not found'],
  method_not_allowed: [405, 'The method is not allowed here'],
  timeout: [408, 'The request stalled'],
  duplicate: [409, 'The lead is a duplicate'],
  lead_locked: [409, 'The lead is being worked'],
  legal_hold: [409, 'The person is under a legal hold'],
  conflict: [409, 'The change conflicts with what exists'],
  return_window_closed: [409, 'It is too late to return the lead'],
  last_admin: [409, 'The last admin cannot be removed'],
  erased: [410, 'The lead was erased'],
  cursor_expired: [410, 'The cursor can no longer be honoured'],
  precondition_failed: [412, 'The lead has changed'],
  too_large: [413, 'The input is past a limit'],
  unsupported_media_type: [415, 'The content type is not supported'],
  invalid: [422, 'Some values are not valid'],
  do_not_call: [422, 'The number is on the do-not-call list'],
  cap_reached: [422, "The client's cap is reached"],
  idempotency_mismatch: [422, 'The idempotency key was used for another body'],
  unreadable_file: [422, 'The file cannot be read'],
  rate_limited: [429, 'Too many requests'],
  headers_too_large: [431, 'The headers are too large'],
  internal: [500, 'Leadgate failed'],
  unavailable: [503, 'The service is unavailable'],
  overloaded: [503, 'The service is past its capacity'],
} as const

export type ProblemCode = keyof typeof PROBLEMS

/** An error or a warning about one field. */
export interface FieldNote {
  field: string
  code: string
  message: string
}

export interface ProblemExtras {
  errors?: FieldNote[]
  matched_on?: string
  lead_id?: string
  resets_at?: string
  /** The request said that the person has opted out, and that was stored in spite of the refusal. */
  opt_out_taken?: true
  /** Of a file in which no phone or e-mail column was found. */
  columns?: { header: string; field: string | null }[]
  /** Seconds until another try makes sense. */
  retry_after?: number
}

/** A refusal. Its message is written for the caller, and may quote what the caller sent. */
export class Problem extends Error {
  constructor(
    readonly code: ProblemCode,
    message: string,
    readonly extras: ProblemExtras = {},
  ) {
    super(message)
  }
}

export const note = (field: string, code: string, text: string): FieldNote => ({
  field,
  code,
  message: `${field}: ${text}`,
})

export function fieldProblem(errors: FieldNote[], code: ProblemCode = 'invalid'): Problem {
  return new Problem(code, errors.map((error) => error.message).join('; '), { errors })
}

export const invalidField = (field: string, text: string): Problem =>
  fieldProblem([note(field, 'invalid', text)])
export const invalidQuery = (field: string, text: string): Problem =>
  fieldProblem([note(field, 'invalid', text)], 'invalid_query')

/** The thing, or else a 404 that names its kind. */
export function found<T>(thing: T | undefined, kind: string): T {
  if (thing === undefined) throw new Problem('not_found', `No such ${kind}.`)
  return thing
}

/** A sender's value, cut short enough for a message. */
export const quote = (value: string): string =>
  `"${value.length > 60 ? `${value.slice(0, 60).toWellFormed()}…` : value}"`
