// The console loads this too, so it imports nothing.
export const RETURN_REASONS = [
  'wrong_number',
  'disconnected',
  'duplicate',
  'fake',
  'not_requested',
  'out_of_area',
  'failed_check',
  'other',
]
