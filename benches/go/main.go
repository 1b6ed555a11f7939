// The comparison's workloads in Go, for scale. The compare program builds and runs this.
//
//	compare-go COUNT WORKLOAD [NUMBER...]
//
// It runs the workload once with the values 1 to COUNT, checks their sum, and prints its figures.
package main

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"
)

const capacity = 1024

// A job is one goroutine's work. It returns its part of the checksum.
type job func() uint64

type workload struct {
	numbers int
	run     func(count int, n []int) []float64
}

var workloads = map[string]workload{
	"stream":    {3, func(count int, n []int) []float64 { return stream(count, n[0], n[1], n[2]) }},
	"256-bytes": {0, func(count int, _ []int) []float64 { return large(count) }},
	"boxed":     {0, func(count int, _ []int) []float64 { return boxed(count) }},
	"ping-pong": {0, func(count int, _ []int) []float64 { return pingPong(count) }},
	"quiet":     {0, func(count int, _ []int) []float64 { return quiet(count) }},
	"select":    {1, func(count int, n []int) []float64 { return fanIn(count, n[0]) }},
	"mutex":     {1, func(count int, n []int) []float64 { return mutex(count, n[0]) }},
	"rwmutex":   {1, func(count int, n []int) []float64 { return rwMutex(count, n[0]) }},
	"semaphore": {1, func(count int, n []int) []float64 { return semaphore(count, n[0]) }},
	"cond":      {1, func(count int, n []int) []float64 { return cond(count, n[0]) }},
}

func main() {
	if len(os.Args) < 3 {
		fail("usage: compare-go COUNT WORKLOAD [NUMBER...]")
	}
	var numbers []int
	for _, text := range os.Args[3:] {
		numbers = append(numbers, number(text))
	}
	chosen, known := workloads[os.Args[2]]
	if !known || len(numbers) != chosen.numbers {
		fail("no workload %v", os.Args[2:])
	}
	for _, figure := range chosen.run(number(os.Args[1]), numbers) {
		fmt.Println(figure)
	}
}

func number(text string) int {
	value, err := strconv.Atoi(text)
	if err != nil || value < 0 {
		fail("%q is not a count", text)
	}
	return value
}

func fail(format string, arguments ...any) {
	fmt.Fprintf(os.Stderr, format+"\n", arguments...)
	os.Exit(1)
}

// several makes a job for each of the given goroutines. Their values are first, first+step, and so
// on up to the count.
func several(goroutines int, work func(first, step int) uint64) (jobs []job) {
	for index := range goroutines {
		jobs = append(jobs, func() uint64 { return work(index+1, goroutines) })
	}
	return jobs
}

// race starts the jobs together and returns the time per message. What the jobs return and what
// they leave in state, which may be nil, must add up to the values 1 to count.
func race(count int, state *uint64, jobs ...job) []float64 {
	var ready, done sync.WaitGroup
	ready.Add(len(jobs))
	done.Add(len(jobs))
	start, sums := make(chan struct{}), make([]uint64, len(jobs))
	for index, work := range jobs {
		go func() {
			ready.Done()
			<-start
			sums[index] = work()
			done.Done()
		}()
	}
	ready.Wait()
	began := time.Now()
	close(start)
	done.Wait()
	elapsed := time.Since(began)

	var checksum uint64
	if state != nil {
		checksum = *state
	}
	for _, sum := range sums {
		checksum += sum
	}
	if checksum != uint64(count)*uint64(count+1)/2 {
		fail("wrong checksum of %d messages", count)
	}
	return []float64{float64(elapsed) / float64(count)}
}
