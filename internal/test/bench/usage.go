package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// memoryOf returns a figure of a process in MB: VmRSS is what it has resident, and VmHWM the most that it ever had.
func memoryOf(pid int, figure string) (float64, error) { return readMemory(pid, "status", figure) }

func readMemory(pid int, file, figure string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	if err != nil {
		return 0, err
	}
	var kiB float64
	_, line, _ := strings.Cut(string(status), figure+":")
	_, err = fmt.Sscan(line, &kiB)
	return kiB * 1024 / 1e6, err
}

// cpuTimeOf returns how long a process and the children that it has waited for have run, in their own code and in the kernel.
func cpuTimeOf(pid int) (time.Duration, error) {
	const tick, utime, cstime = 10 * time.Millisecond, 11, 14 // The fields are counted from the one after the program's name.
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(stat), ") ")
	var total time.Duration
	for _, field := range strings.Fields(rest)[utime : cstime+1] {
		ticks, err := strconv.Atoi(field)
		if err != nil {
			return 0, err
		}
		total += time.Duration(ticks) * tick
	}
	return total, nil
}

// cpuDuring returns the CPU time that a process takes during some work.
func cpuDuring(pid int, work func() error) (time.Duration, error) {
	before, err := cpuTimeOf(pid)
	if err != nil {
		return 0, err
	}
	if err := work(); err != nil {
		return 0, err
	}
	after, err := cpuTimeOf(pid)
	return after - before, err
}

// usage is what some processes have taken: CPU time since they began, and memory now, in MB.
type usage struct {
	cpu    time.Duration
	memory float64
}

// postgresUsage adds up Postgres's processes. Memory that they share counts once.
func (b *bench) postgresUsage() (u usage) {
	lock, _ := os.ReadFile(filepath.Join(filepath.Dir(b.Postgres.LogFile()), "postmaster.pid"))
	first, _, _ := strings.Cut(string(lock), "\n")
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%s/task/%[1]s/children", first))
	for process := range strings.FieldsSeq(first + " " + string(children)) {
		pid, _ := strconv.Atoi(process)
		// A child that has just ended counts through its parent.
		cpu, _ := cpuTimeOf(pid)
		memory, _ := readMemory(pid, "smaps_rollup", "Pss")
		u.cpu, u.memory = u.cpu+cpu, u.memory+memory
	}
	return u
}

// databaseSize returns what a database takes on disk, in MB.
func databaseSize(ctx context.Context, url string) (float64, error) {
	size, err := lab.Query(ctx, url, "SELECT pg_database_size(current_database()) / 1e6")
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(size[0], 64)
}
