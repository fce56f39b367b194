// Load starts the service on a loopback port of its own, loads it for a moment, and prints
// the result in Go's benchmark format. Copy it, and put in your own handler and request.
//
//	gocc optimize --workload 'go run ./load -items 10000'
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"runtime"
	"runtime/pprof"
	"sort"
	"time"

	"example.com/service"
)

func main() {
	items := flag.Int("items", 10000, "the size of each basket")
	length := flag.Duration("for", 300*time.Millisecond, "how long to load; many short runs beat a few long ones")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this file")
	flag.Parse()
	if *profile != "" {
		file, err := os.Create(*profile)
		if err != nil {
			log.Fatal(err)
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			log.Fatal(err)
		}
		defer pprof.StopCPUProfile()
	}

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer listener.Close()
	go http.Serve(listener, service.NewPrices())
	url := fmt.Sprintf("http://%s/quote?items=%d", listener.Addr(), *items)

	clients := 2 * runtime.GOMAXPROCS(0)
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}, Timeout: 5 * time.Second}
	results := make(chan []time.Duration)
	started := time.Now()
	for i := 0; i < clients; i++ {
		go func() { results <- requestUntil(started.Add(*length), client, url) }()
	}
	var latencies []time.Duration
	for i := 0; i < clients; i++ {
		latencies = append(latencies, <-results...)
	}
	rate := float64(len(latencies)) / time.Since(started).Seconds()

	sort.Slice(latencies, func(a, b int) bool { return latencies[a] < latencies[b] })
	p99 := latencies[len(latencies)*99/100]
	fmt.Printf("BenchmarkQuote %d %.0f req/s %d p99-µs\n", len(latencies), rate, p99.Microseconds())
}

// requestUntil returns the latency of each request. A failure ends the program, because an
// error is often faster than an answer.
func requestUntil(end time.Time, client *http.Client, url string) []time.Duration {
	var latencies []time.Duration
	for len(latencies) == 0 || time.Now().Before(end) {
		started := time.Now()
		response, err := client.Get(url)
		if err != nil {
			log.Fatal(err)
		}
		_, err = io.Copy(io.Discard, response.Body)
		response.Body.Close()
		if err != nil || response.StatusCode != http.StatusOK {
			log.Fatalf("%s: %s, %v", url, response.Status, err)
		}
		latencies = append(latencies, time.Since(started))
	}
	return latencies
}
