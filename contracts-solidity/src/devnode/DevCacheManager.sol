// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {ARB_WASM, ARB_WASM_CACHE} from "./IArbWasm.sol";

/// @notice A cache manager for development chains, with the bidding interface of Arbitrum's CacheManager.
/// Its cache is never full, so every bid wins and nothing is evicted. It keeps the bids.
contract DevCacheManager {
    error AlreadyCached(bytes32 codehash);

    /// @notice Caches an active program.
    function placeBid(address program) external payable {
        if (ARB_WASM_CACHE.codehashIsCached(program.codehash)) revert AlreadyCached(program.codehash);
        _requireActive(program);
        ARB_WASM_CACHE.cacheProgram(program);
    }

    /// @notice The least bid that caches an active program.
    function getMinBid(address program) external view returns (uint192) {
        _requireActive(program);
        return 0;
    }

    /// @notice The least bid that caches a program of some size.
    function getMinBid(uint64) external pure returns (uint192) {
        return 0;
    }

    /// @dev Passes on ArbWasm's own error, as the real manager does.
    function _requireActive(address program) private view {
        ARB_WASM.codehashVersion(program.codehash);
    }
}
