-- For wrk: POST one of the bodies in a file, one a line, at random. Arguments: the file, then the key.
local requests = {}

function init(arguments)
  local headers = { ["Content-Type"] = "application/json", ["X-Tenant-Id"] = "0", ["Authorization"] = "Bearer " .. arguments[2] }
  for body in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("POST", "/graphql", headers, body)
  end
  math.randomseed(os.time())
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format('{"rate": %f, "p99": %f, "failed": %d}', summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3, failed))
end
