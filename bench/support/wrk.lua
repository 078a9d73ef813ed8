-- Sends the requests in a file, which a NUL ends each of, in turn. Prints the figures as JSON.
local requests, sent = {}, 0

function init(args)
  for one in io.open(args[1], 'rb'):read('*a'):gmatch('(%Z+)%z') do requests[#requests + 1] = one end
end

function request()
  sent = sent + 1
  return requests[(sent - 1) % #requests + 1]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"count":%d,"rate":%f,"p50":%f,"p99":%f,"failed":%d}\n',
    summary.requests, summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
