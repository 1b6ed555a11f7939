package main

import "sync"

func mutex(count, goroutines int) []float64 {
	var lock sync.Mutex
	var total uint64
	return race(count, &total, several(goroutines, func(first, step int) uint64 {
		for value := first; value <= count; value += step {
			lock.Lock()
			total += uint64(value)
			lock.Unlock()
		}
		return 0
	})...)
}

// rwMutex only reads on one goroutine. On several, one operation in 17 writes.
func rwMutex(count, goroutines int) []float64 {
	var lock sync.RWMutex
	var total uint64
	return race(count, &total, several(goroutines, func(first, step int) (sum uint64) {
		var seen uint64
		for value := first; value <= count; value += step {
			if goroutines > 1 && value%17 == 0 {
				lock.Lock()
				total += uint64(value)
				lock.Unlock()
				continue
			}
			lock.RLock()
			if total < seen {
				fail("the total went down")
			}
			seen = total
			lock.RUnlock()
			sum += uint64(value)
		}
		return sum
	})...)
}

// semaphore uses a buffered channel, as Go programs do.
func semaphore(count, goroutines int) []float64 {
	permits := make(chan struct{}, 1)
	var total uint64
	return race(count, &total, several(goroutines, func(first, step int) uint64 {
		for value := first; value <= count; value += step {
			permits <- struct{}{}
			total += uint64(value)
			<-permits
		}
		return 0
	})...)
}

// cond has one or two goroutines take turns.
func cond(count, goroutines int) []float64 {
	var lock sync.Mutex
	changed, last := sync.NewCond(&lock), 0
	return race(count, nil, several(goroutines, func(first, step int) (sum uint64) {
		for value := first; value <= count; value += step {
			lock.Lock()
			for last != value-1 {
				changed.Wait()
			}
			sum += uint64(last + 1)
			last = value
			lock.Unlock()
			changed.Signal()
		}
		return sum
	})...)
}
