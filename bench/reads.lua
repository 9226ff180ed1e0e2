-- wrk script: asks for the token of a random merchant out of a file that has one on each line.
local requests = {}

function init(args)
  for merchant in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", "/api/v1/merchants/" .. merchant .. "/token")
  end
  math.randomseed(os.time())
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local e = summary.errors
  print(string.format('{"perSecond":%f,"p99":%f,"errors":%d}', summary.requests * 1e6 / summary.duration,
    latency:percentile(99) / 1000, e.status + e.connect + e.read + e.write + e.timeout))
end
