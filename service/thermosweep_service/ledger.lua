-- Every move of a study's chunks. Redis runs one call at a time, so each move is atomic.
--
--   fresh --claim--> leased --commit--> done
--                      |  \--fail-----> failed
--                      \--release, or the lease lapses--> retries (or suspects) --claim--> leased
--
-- The chunk numbered `chunks`, one past the last, stands for writing the summary. It waits
-- among the suspects, whose lane has no time limit and needs no fan-out.

local study, settled, retries, suspects, owners, mishaps, history = unpack(KEYS, 1, 7)
local ready, backlog, leases, counters, clocks = unpack(KEYS, 8, 12)
local move, id, given = ARGV[1], ARGV[2], cjson.decode(ARGV[3])

local SUSPECT_AFTER = 2 -- lost leases; one is usually a preempted machine
local MOST_ARREARS = 30 -- seconds owed to a study that no worker could serve for a while
local HISTORY = 120 -- samples of progress, at least half a second apart, that give the rate

local clock = redis.call('TIME') -- the workers' own clocks may disagree
local now = clock[1] + clock[2] / 1e6

local function get(field) return redis.call('HGET', study, field) end
local function number(field) return tonumber(get(field)) or 0 end
local function set(...) redis.call('HSET', study, ...) end
local function add(field, amount) return redis.call('HINCRBY', study, field, amount) end
local function count(name, amount) redis.call('HINCRBYFLOAT', counters, name, amount) end

-- Fair share: each claim adds its cost to the study's virtual time, and the least goes next.
-- A queue's clock is the virtual time last served. A study that starts or resumes joins there.
local function queue_clock() return tonumber(redis.call('HGET', clocks, get('queue'))) or 0 end

local function charge()
  local served = math.max(number('virtual_time'), queue_clock() - MOST_ARREARS)
  redis.call('HSET', clocks, get('queue'), served)
  set('virtual_time', served + number('chunk_seconds') / number('weight'))
end

local function advertise_lane(lane, waiting)
  local member = lane .. '|' .. get('needs') .. '|' .. id
  if waiting == 0 or get('wish') ~= 'run' then
    redis.call('ZREM', ready, member)
    redis.call('HDEL', backlog, member)
    return
  end
  if not redis.call('ZSCORE', ready, member) then set('virtual_time', queue_clock()) end
  redis.call('ZADD', ready, number('virtual_time'), member)
  redis.call('HSET', backlog, member, waiting .. ' ' .. get('chunk_seconds'))
end

local function advertise()
  advertise_lane(get('queue'), number('fresh') + redis.call('LLEN', retries))
  advertise_lane('rescue', redis.call('LLEN', suspects))
  set('running', redis.call('HLEN', owners))
end

local function queue_summary_if_due()
  local chunks = number('chunks')
  if number('done') == chunks and redis.call('GETBIT', settled, chunks) == 0 then
    redis.call('RPUSH', suspects, chunks)
  end
end

local function next_fresh()
  if number('fresh') == 0 then return nil end
  local cursor = number('cursor')
  local chunk = math.max(cursor, redis.call('BITPOS', settled, 0, math.floor(cursor / 8)))
  while redis.call('GETBIT', settled, chunk) == 1 do chunk = chunk + 1 end
  set('cursor', chunk + 1)
  add('fresh', -1)
  return chunk
end

local function end_lease(chunk)
  redis.call('HDEL', owners, chunk)
  redis.call('ZREM', leases, id .. '|' .. chunk)
end

local function holds_lease() return redis.call('HGET', owners, given.chunk) == given.token end

-- False if the chunk was settled before: work may run twice, and counts once.
local function settle(chunk)
  if redis.call('SETBIT', settled, chunk, 1) == 1 then return false end
  end_lease(chunk)
  redis.call('LREM', retries, 0, chunk)
  redis.call('LREM', suspects, 0, chunk)
  redis.call('HDEL', mishaps, 'lost ' .. chunk, 'error ' .. chunk)
  if chunk >= number('cursor') and chunk < number('chunks') then add('fresh', -1) end
  return true
end

local function put_back(chunk, mishap)
  end_lease(chunk)
  if mishap then
    redis.call('HINCRBY', mishaps, mishap .. ' ' .. chunk, 1)
    count('retries', 1)
  end
  local lost = tonumber(redis.call('HGET', mishaps, 'lost ' .. chunk)) or 0
  local untimed = lost >= SUSPECT_AFTER or chunk == number('chunks')
  redis.call('RPUSH', untimed and suspects or retries, chunk)
end

-- The rate is measured from the oldest sample, once there is one that start-up did not distort.
local function record_progress()
  if now - number('sampled') >= 0.5 then
    set('sampled', now)
    redis.call('RPUSH', history, now .. ' ' .. get('points_done'))
    redis.call('LTRIM', history, -HISTORY, -1)
  end
  if redis.call('LLEN', history) >= 3 then
    local since, points = string.match(redis.call('LINDEX', history, 0), '(%S+) (%S+)')
    set('rate_since', since, 'rate_points', points)
  end
end

local function withdraw()
  if get('queue') then
    set('wish', 'paused')
    advertise()
  end
  redis.call('DEL', study, settled, retries, suspects, owners, mishaps, history)
end

local moves = {}

function moves.install()
  withdraw()
  for field, value in pairs(given) do set(field, value) end
  set('progressed', now)
  redis.call('SET', settled, ARGV[4])
  queue_summary_if_due()
end

function moves.control()
  if get('wish') ~= given.wish then
    redis.call('DEL', history)
    redis.call('HDEL', study, 'rate_since', 'note')
    set('progressed', now)
  end
  set('wish', given.wish, 'weight', given.weight)
end

function moves.claim()
  if get('wish') ~= 'run' then return nil end
  local chunk
  if given.lane == 'rescue' then
    chunk = tonumber(redis.call('LPOP', suspects))
  else
    chunk = tonumber(redis.call('LPOP', retries)) or next_fresh()
  end
  if not chunk then return nil end
  redis.call('HSET', owners, chunk, given.token)
  redis.call('ZADD', leases, now + given.seconds, id .. '|' .. chunk)
  charge()
  if not get('rate_since') then set('rate_since', now, 'rate_points', get('points_done')) end
  local past = redis.call('HMGET', mishaps, 'lost ' .. chunk, 'error ' .. chunk)
  return {chunk, get('generation'), tonumber(past[1]) or 0, tonumber(past[2]) or 0}
end

function moves.renew()
  if holds_lease() then
    redis.call('ZADD', leases, now + given.seconds, id .. '|' .. given.chunk)
  end
  return get('wish')
end

-- Needs no lease: the part is in the store, whoever put it there.
function moves.commit()
  if not settle(given.chunk) then return 0 end
  redis.call('HDEL', study, 'note')
  set('progressed', now)
  if given.chunk == number('chunks') then
    set('finished', 1)
    redis.call('DEL', history)
    return 1
  end
  add('done', 1)
  add('points_done', given.points)
  -- Charge what the chunk really took, since a model's cost is only an estimate.
  local correction = (given.seconds - number('chunk_seconds')) / number('weight')
  set('virtual_time', number('virtual_time') + correction)
  set('chunk_seconds', 0.7 * number('chunk_seconds') + 0.3 * given.seconds)
  record_progress()
  queue_summary_if_due()
  count('points', given.points)
  count('chunks', 1)
  count('chunk_seconds', given.seconds)
  count('chunks_within ' .. given.bucket, 1)
  return 1
end

function moves.fail()
  if not settle(given.chunk) then return 0 end
  add('failed', 1)
  redis.call('HSETNX', study, 'failure', given.message)
  count('failures', 1)
  return 1
end

function moves.release()
  if holds_lease() then put_back(given.chunk, given.mishap) end
end

function moves.expire()
  local deadline = tonumber(redis.call('ZSCORE', leases, id .. '|' .. given.chunk))
  if not deadline or deadline > now then return 0 end
  if redis.call('HEXISTS', owners, given.chunk) == 0 then
    end_lease(given.chunk)
    return 0
  end
  put_back(given.chunk, 'lost')
  return 1
end

function moves.note()
  set('note', given.text, 'note_stalls', given.stalls, 'noted', now)
end

if move == 'remove' then return withdraw() end
if move ~= 'install' then
  if not get('queue') or (given.generation and given.generation ~= get('generation')) then
    if move == 'expire' then end_lease(given.chunk) end
    return nil
  end
end
local answer = moves[move]()
advertise()
return answer
