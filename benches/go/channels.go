package main

import (
	"slices"
	"syscall"
	"time"
)

func stream(count, senders, receivers, room int) []float64 {
	channel := make(chan uint64, room)
	producers := several(senders, func(first, step int) uint64 {
		for value := first; value <= count; value += step {
			channel <- uint64(value)
		}
		return 0
	})
	consumers := several(receivers, func(first, step int) (sum uint64) {
		for taken := first; taken <= count; taken += step {
			sum += <-channel
		}
		return sum
	})
	return race(count, nil, append(producers, consumers...)...)
}

// oneToOne calls send with each value on one goroutine, and recv as often on another.
func oneToOne(count int, send func(uint64), recv func() uint64) []float64 {
	return race(count, nil, func() uint64 {
		for value := range uint64(count) {
			send(value + 1)
		}
		return 0
	}, func() (sum uint64) {
		for range count {
			sum += recv()
		}
		return sum
	})
}

func large(count int) []float64 {
	channel := make(chan [32]uint64, capacity)
	return oneToOne(count, func(value uint64) {
		var message [32]uint64
		for index := range message {
			message[index] = value
		}
		channel <- message
	}, func() uint64 { return (<-channel)[31] })
}

func boxed(count int) []float64 {
	channel := make(chan *uint64, capacity)
	return oneToOne(count, func(value uint64) { channel <- &value }, func() uint64 { return *<-channel })
}

func pingPong(count int) []float64 {
	ping, pong := make(chan uint64, 1), make(chan uint64, 1)
	return race(count, nil, func() (sum uint64) {
		for value := range uint64(count) {
			ping <- value + 1
			sum += <-pong
		}
		return sum
	}, func() uint64 {
		for range count {
			pong <- <-ping
		}
		return 0
	})
}

// fanIn selects over busy channels, which up to four goroutines feed in turn.
func fanIn(count, arms int) []float64 {
	receive, known := selects[arms]
	if !known {
		fail("no select of %d arms", arms)
	}
	channels := make([]chan uint64, arms)
	for index := range channels {
		channels[index] = make(chan uint64, capacity)
	}
	producers := several(min(arms, 4), func(first, step int) uint64 {
		for value := first; value <= count; value += step {
			channels[value&(arms-1)] <- uint64(value)
		}
		return 0
	})
	return race(count, nil, append(producers, func() (sum uint64) {
		for range count {
			sum += receive(channels)
		}
		return sum
	})...)
}

// quiet sends a message every 200 µs, and returns the CPU time per message and the median and p99
// latency.
func quiet(count int) []float64 {
	const period = 200 * time.Microsecond
	type stamped struct {
		value uint64
		sent  time.Time
	}
	channel, latencies := make(chan stamped, capacity), make([]float64, 0, count)
	before, due := processCPU(), time.Now()
	oneToOne(count, func(value uint64) {
		now := time.Now()
		if due = due.Add(period); !due.After(now) {
			due = now.Add(period)
		}
		// An idle Go process rounds time.Sleep up to a millisecond, so this sleeps in the kernel.
		for left := due.Sub(now); left > 0; left = time.Until(due) {
			timeout := syscall.NsecToTimeval(int64(left))
			syscall.Select(0, nil, nil, nil, &timeout)
		}
		channel <- stamped{value, time.Now()}
	}, func() uint64 {
		message := <-channel
		latencies = append(latencies, float64(time.Since(message.sent)))
		return message.value
	})
	cpu := float64(processCPU()-before) / float64(count)
	slices.Sort(latencies)
	return []float64{cpu, latencies[count/2], latencies[(count-1)*99/100]}
}

func processCPU() int64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		fail("getrusage: %v", err)
	}
	return usage.Utime.Nano() + usage.Stime.Nano()
}
