// The console loads this too, so it imports nothing.
export const RETURN_REASONS = [
  'wrong_number',
  'disconnected',
  'duplicate',
  'fake',
  'not_requested',
  'out_of_area',
  'failed_check',
  'do_not_call',
  'other',
]

export const SILENCE_APPROVES_AFTER = 10 * 86_400_000

/** When silence approves a return, if it is still pending. */
export const answerBy = ({ state, created_at }: Record<'state' | 'created_at', string>): string | null =>
  state === 'pending' ? new Date(Date.parse(created_at) + SILENCE_APPROVES_AFTER).toISOString() : null
